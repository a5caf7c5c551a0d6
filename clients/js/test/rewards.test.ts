import assert from "node:assert/strict";
import { createHmac, randomUUID } from "node:crypto";
import { test } from "node:test";

import { ChipInClient } from "@chipin/sdk";

import { all, demoClient, NEW_BOARD } from "./support.js";

test("points are earned, spent and reversed into a debt", async () => {
  const { rewards } = demoClient();
  const user = `js|${randomUUID()}`;
  const campaign = await rewards.campaigns.create({ name: "Double", templateId: "reward_multiplier" });

  const action = await rewards.actions.submit({
    idempotencyKey: user,
    actionType: "donation",
    amount: 50_00,
    campaignId: campaign.id,
    stakeholders: [{ stakeholderTypeCode: "donor", partnerUserId: user }],
  });
  await rewards.campaigns.update(campaign.id, { status: "completed" });
  await rewards.users.redeem(user, { idempotencyKey: user, amount: 60 });
  const reversal = await rewards.actions.reverse(action.id, { refundIdempotencyKey: user });

  assert.deepEqual([reversal.tokensClawedBack, reversal.debtsCreated], [40, 60]);
  assert.equal((await rewards.users.balance(user)).debt, 60);
  assert.equal((await all(rewards.transactions.list({ actionId: action.id }))).length, 2);
  assert.equal((await rewards.dashboard.campaign(campaign.id)).tokensReversed, 100);
});

test("a donation link is made and polled", async () => {
  const client = demoClient();
  const board = await client.dreamBoards.create(NEW_BOARD);

  const link = await client.rewards.donations.createLink({ dreamBoardId: board.id, amountCents: 50_00 });

  assert.equal((await client.rewards.donations.status(link.partnerDonationId)).status, "pending");
});

test("a signature covers the time, method, unescaped path and body", async () => {
  let header = "";
  const client = new ChipInClient({
    apiKey: "cpk_test_sample",
    signingSecret: "cps_test_sample",
    baseUrl: "http://127.0.0.1/v1",
    fetch: async (_url, request) => {
      header = new Headers(request?.headers).get("X-ChipIn-Signature") ?? "";
      return Response.json({ data: {} });
    },
  });

  await client.rewards.users.update("a|b", { firstName: "Zoë" });

  const time = /^t=(\d+)/.exec(header)?.[1];
  const message = `${time}\nPATCH\n/v1/partner/users/a|b\n{"first_name":"Zoë"}`;
  const digest = createHmac("sha256", "cps_test_sample").update(message).digest("hex");
  assert.equal(header, `t=${time},v1=${digest}`);
});
