import assert from "node:assert/strict";
import { test } from "node:test";

import { all, demoClient } from "./support.js";

test("test money has a balance, and is never settled", async () => {
  const { balance, settlements } = demoClient();

  assert.equal((await balance.get()).settlingCents, 0);
  assert.deepEqual(await all(balance.listTransactions({ type: "settlement" })), []);
  assert.deepEqual(await all(settlements.list()), []);
});
