import assert from "node:assert/strict";
import { createHmac } from "node:crypto";
import { once } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { buffer } from "node:stream/consumers";
import { test } from "node:test";
import { setTimeout } from "node:timers/promises";

import { SignatureError, verifyWebhook } from "@chipin/sdk";

import { demoClient } from "./support.js";

test("a real delivery verifies with either secret after a rotation", { timeout: 60_000 }, async (t) => {
  const chipin = demoClient();
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  t.after(() => server.close().closeAllConnections());
  const { id, secret: oldSecret } = await chipin.webhooks.create({
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    events: ["webhook.test"],
    headers: { "X-Shop_Token": "abc" },
  });
  const { secret: newSecret } = await chipin.webhooks.rotateSecret(id);
  assert.ok(oldSecret && newSecret);

  const arrival = once(server, "request") as Promise<[IncomingMessage, ServerResponse]>;
  const delivery = await chipin.webhooks.sendTest(id);
  const [request, response] = await arrival;
  const webhook = { body: await buffer(request), headers: request.headers };
  response.end();

  const event = await chipin.events.get(delivery.eventId);
  assert.deepEqual(verifyWebhook({ ...webhook, secret: oldSecret }), event);
  assert.deepEqual(verifyWebhook({ ...webhook, secret: newSecret }), event);
  assert.deepEqual((await chipin.webhooks.get(id)).headerNames, ["X-Shop_Token"]);
  assert.ok((await chipin.events.list({ type: "webhook.test" })).data.some((e) => e.id === event.id));
  assert.equal((await chipin.deliveries.list(id)).data[0]?.id, delivery.id);
  assert.equal((await chipin.deliveries.retry(id, delivery.id)).eventId, event.id);
  assert.equal((await chipin.webhooks.update(id, { isActive: false })).isActive, false);
  await chipin.webhooks.delete(id);
  assert.ok((await chipin.webhooks.list()).data.every((other) => other.id !== id));
});

test("a sample that was refused is replayed", { timeout: 60_000 }, async (t) => {
  const chipin = demoClient();
  const server = createServer((_, response) => response.writeHead(503).end()).listen(0, "127.0.0.1");
  await once(server, "listening");
  t.after(() => server.close().closeAllConnections());
  const { id, events, createdAt } = await chipin.webhooks.create({
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    events: ["settlement.*"],
  });
  t.after(() => chipin.webhooks.delete(id));

  const delivery = await chipin.webhooks.sendSample(id, "payout.ready");
  while ((await chipin.deliveries.list(id, { status: "retrying" })).data.length === 0) await setTimeout(200);
  const replay = await chipin.deliveries.replay(id, { since: new Date(createdAt) });

  assert.deepEqual(events, ["settlement.*"]);
  assert.deepEqual([delivery.eventType, delivery.isSample], ["payout.ready", true]);
  assert.deepEqual([replay.replayedCount, replay.hasMore], [1, false]);
});

function signed(secondsAgo = 0) {
  const [body, secret] = ['{"id":"evt_1"}', "whsec_sample"];
  const time = Math.floor(Date.now() / 1000) - secondsAgo;
  const digest = createHmac("sha256", secret).update(`${time}.${body}`).digest("hex");
  return { body, secret, headers: new Headers({ "X-ChipIn-Signature": `t=${time},v1=${digest}` }) };
}

test("a fresh signature verifies", () => {
  assert.equal(verifyWebhook(signed()).id, "evt_1");
});

for (const [name, webhook] of Object.entries({
  "an altered body": { ...signed(), body: '{"id":"evt_2"}' },
  "another secret": { ...signed(), secret: "whsec_other" },
  "an old signature": signed(400),
  "a signature from the future": signed(-400),
  "a cut-off signature": { ...signed(), headers: { "x-chipin-signature": "t=1,v1=ab" } },
  "no signature": { ...signed(), headers: {} },
})) {
  test(`${name} is refused`, () => assert.throws(() => verifyWebhook(webhook), SignatureError));
}
