import assert from "node:assert/strict";
import { test } from "node:test";

import { ConflictError, NotFoundError, ValidationError } from "@chipin/sdk";

import { all, demoClient, NEW_BOARD } from "./support.js";

const chipin = demoClient();

test("a board is made, edited, paid into, closed and paid out", async () => {
  const { id, slug, overflowGiftData } = await chipin.dreamBoards.create(NEW_BOARD);
  assert.equal(overflowGiftData?.causeId, "chipin-choice");
  assert.equal((await chipin.dreamBoards.update(slug, { message: "Hi" })).message, "Hi");
  assert.ok((await chipin.dreamBoards.list({ giftType: "custom" })).data.some((b) => b.id === id));

  const given = await chipin.contributions.createTest(id, { amountCents: 1750_00 });
  const refund = await chipin.refunds.create(given.id, { amountCents: 50_00 });
  assert.equal((await chipin.refunds.list(given.id)).data[0]?.id, refund.id);
  assert.equal((await chipin.contributions.get(given.id)).refundedCents, 50_00);

  const [gift, charity] = (await chipin.dreamBoards.close(id)).payouts;
  assert.ok(gift && charity);
  assert.equal((await chipin.payouts.claim(gift.id)).claimedBy, "partner");
  await chipin.payouts.confirm(gift.id, { externalRef: "EFT-1", completedAt: new Date() });
  assert.deepEqual(await all(chipin.payouts.listPending({ dreamBoardId: id })), [charity]);
  await chipin.payouts.fail(charity.id, { errorCode: "BOUNCED" });
  assert.equal((await chipin.payouts.get(charity.id)).status, "failed");
  assert.equal((await chipin.payouts.list({ dreamBoardId: id })).pagination.totalCount, 2);
  await assert.rejects(chipin.payouts.confirm(gift.id, { externalRef: "EFT-2" }), ConflictError);
});

test("a board for a cause gets no second cause", async () => {
  const giftData = { causeId: "books", causeName: "Library books" };
  const board = await chipin.dreamBoards.create({ ...NEW_BOARD, giftType: "philanthropy", giftData });

  assert.equal(board.overflowGiftData, null);
});

test("awaiting a list gives a page, and looping over it gives every row", async () => {
  const { id } = await chipin.dreamBoards.create(NEW_BOARD);
  for (const amountCents of [21_00, 22_00, 23_00]) {
    await chipin.contributions.createTest(id, { amountCents });
  }
  const list = chipin.contributions.list(id, { limit: 2, createdAfter: new Date(0) });

  assert.equal((await list).data.length, 2);
  assert.deepEqual((await all(list)).map((row) => row.amountCents), [23_00, 22_00, 21_00]);
});

test("a refusal is typed, and names the field and the request", async () => {
  const error = await chipin.dreamBoards.create({ ...NEW_BOARD, goalCents: 0 }).catch((e) => e);

  assert.ok(error instanceof ValidationError);
  assert.equal(error.details.field, "goal_cents");
  assert.match(error.requestId ?? "", /^req_/);
  await assert.rejects(chipin.dreamBoards.get("../payouts"), NotFoundError);
});

test("money is moved once although the first answer is lost", async () => {
  const { id } = await chipin.dreamBoards.create(NEW_BOARD);
  let calls = 0;
  const unlucky = demoClient({
    async fetch(url, request) {
      const response = await fetch(url, request);
      if (++calls === 1) throw new TypeError("connection reset");
      return response;
    },
  });

  await unlucky.contributions.createTest(id, { amountCents: 200_00 });

  assert.equal(calls, 2);
  assert.equal((await chipin.dreamBoards.get(id)).raisedCents, 200_00);
});
