import assert from "node:assert/strict";
import { test } from "node:test";
import { inspect } from "node:util";

import { ConflictError, ConnectionError, RateLimitError, ServerError } from "@chipin/sdk";

import { fromWire, toWire } from "../src/casing.js";
import { demoClient } from "./support.js";

function failure(status: number, code: string, retryAfter = "0"): Response {
  const error = { code, message: code, details: { field: null, reason: code } };
  return Response.json({ error }, { status, headers: { "Retry-After": retryAfter } });
}

/** A client that gets these answers in turn, and the Idempotency-Key of each request. */
function scripted(...answers: Response[]) {
  const keys: (string | null)[] = [];
  const chipin = demoClient({
    maxRetries: 2,
    async fetch(_url, request) {
      keys.push(new Headers(request?.headers).get("Idempotency-Key"));
      return answers.shift() ?? Response.json({ data: { id: "db_1" } });
    },
  });
  return { chipin, keys };
}

test("a 429 and a 500 are retried under one key, and the next call has another", async () => {
  const { chipin, keys } = scripted(failure(429, "rate_limited"), failure(500, "internal_error"));

  await chipin.dreamBoards.close("db_1");
  await chipin.dreamBoards.close("db_1");

  assert.deepEqual(keys.map((key) => key === keys[0]), [true, true, true, false]);
});

test("a refusal is not retried", async () => {
  const { chipin, keys } = scripted(failure(409, "conflict"));

  await assert.rejects(chipin.dreamBoards.close("db_1", {}, { idempotencyKey: "k" }), ConflictError);
  assert.deepEqual(keys, ["k"]);
});

test("a wait of over a minute is left to the caller", async () => {
  const { chipin } = scripted(failure(429, "rate_limited", "1800"));

  const error = await chipin.dreamBoards.get("db_1").catch((e) => e);

  assert.ok(error instanceof RateLimitError);
  assert.equal(error.retryAfterSeconds, 1800);
});

test("a proxy's error page is a ServerError once the retries are used up", async () => {
  const page = () => new Response("<html>", { status: 502, headers: { "Retry-After": "0" } });
  const { chipin, keys } = scripted(page(), page(), page());

  await assert.rejects(chipin.dreamBoards.get("db_1"), ServerError);
  assert.equal(keys.length, 3);
});

test("no answer is a ConnectionError", async () => {
  const chipin = demoClient({ maxRetries: 0, fetch: () => Promise.reject(new TypeError("reset")) });

  await assert.rejects(chipin.dreamBoards.get("db_1"), ConnectionError);
});

test("the keys of headers and metadata are left alone", () => {
  const own = { order_id: "1", basketId: "2" };
  const ours = { lineItems: [{ unitCents: 1, metadata: own }], headers: own };
  const theirs = { line_items: [{ unit_cents: 1, metadata: own }], headers: own };

  assert.deepEqual(toWire(ours), theirs);
  assert.deepEqual(fromWire(theirs), ours);
});

test("an amount that is NaN is not sent as null, which would refund everything", () => {
  assert.equal(JSON.stringify(toWire({ amountCents: Number("R50") })), '{"amount_cents":"NaN"}');
});

test("a key is exchanged for a token that does what it does", async () => {
  const { CHIPIN_CLIENT_ID: clientId = "", CHIPIN_TEST_KEY: clientSecret = "" } = process.env;

  const { accessToken, expiresIn } = await demoClient().tokens.create({ clientId, clientSecret });

  assert.equal(expiresIn, 3600);
  assert.equal((await demoClient({ apiKey: accessToken }).rewards.donations.config()).mode, "test");
});

test("logging a client does not show its key", () => {
  assert.doesNotMatch(inspect(demoClient(), { depth: null }), /cpk_/);
});

test("a refresh token that was never issued is refused", async () => {
  const { members } = demoClient().rewards;
  const refusal = { status: 401, details: { field: null, reason: "invalid_refresh_token" } };

  await assert.rejects(members.refresh("unknown"), refusal);
  await assert.rejects(members.logout("unknown"), refusal);
});

test("a login can carry a one-time code", async () => {
  const credentials = { email: "nobody@example.com", password: "wrong", otpToken: "123456" };

  await assert.rejects(demoClient().rewards.members.login(credentials), {
    details: { field: null, reason: "invalid_credentials" },
  });
});

test("credit is bought for the user that is named", async () => {
  const purchase = { walletId: "wlt_unknown", amountCents: 10_00, currency: "ZAR" };

  await assert.rejects(demoClient().wallets.buyCredit("usr_unknown", purchase), {
    details: { field: null, reason: "user_not_found" },
  });
});
