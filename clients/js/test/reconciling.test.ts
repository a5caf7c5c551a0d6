import assert from "node:assert/strict";
import { randomUUID } from "node:crypto";
import { test } from "node:test";

import { all, demoClient, NEW_BOARD } from "./support.js";

const chipin = demoClient();

test("a board's own id finds it, its contributions and its payouts", async () => {
  const externalId = `order, ${randomUUID()}`;
  const metadata = { customer_id: "c_1", storeName: "Rosebank" };
  const { id } = await chipin.dreamBoards.create({ ...NEW_BOARD, externalId, metadata });
  await chipin.dreamBoards.update(id, { metadata: { storeName: null, visitCount: 2 } });

  const [board] = await all(chipin.dreamBoards.list({ externalId }));
  assert.deepEqual(board?.metadata, { customer_id: "c_1", visitCount: 2 });
  assert.equal(board?.payoutEmail, NEW_BOARD.payoutEmail);

  await chipin.contributions.createTest(id, { amountCents: 100_00, outcome: "failed" });
  await chipin.contributions.createTest(id, { amountCents: 200_00 });
  const disputed = await chipin.contributions.createTest(id, { amountCents: 300_00 });
  await chipin.contributions.createTestChargeback(disputed.id);
  const contributions = await all(chipin.contributions.listAll({ dreamBoardExternalId: externalId }));
  assert.deepEqual(contributions.map((c) => c.paymentStatus), ["refunded", "completed", "failed"]);

  const [payout] = (await chipin.dreamBoards.reachTestDeadline(id)).payouts;
  assert.ok(payout);
  await chipin.payouts.fail(payout.id, { errorCode: "BOUNCED" });
  await chipin.payouts.retry(payout.id);
  assert.deepEqual(await all(chipin.payouts.listPending({ dreamBoardExternalId: externalId })), [payout]);
});
