import assert from "node:assert/strict";
import { test } from "node:test";

import { all, demoClient } from "./support.js";

test("an invoice is made, found, cancelled and counted", async () => {
  const { invoices } = demoClient();
  const made = await invoices.create({
    title: "Party pack",
    items: [{ name: "Lanterns", quantity: 3, unitPriceCents: 411 }],
    currency: "USD",
    metadata: { order_id: "7" },
  });
  assert.deepEqual([made.usdtAmount, made.metadata], ["12.33", { order_id: "7" }]);

  const found = await all(invoices.list({ amountGte: 1233, amountLte: 1233 }));
  assert.equal(found[0]?.id, made.id);
  assert.equal((await invoices.cancel(made.id)).status, "cancelled");
  assert.equal((await invoices.get(made.id)).auditLog.at(-1)?.event, "invoice.cancelled");
  const { metrics, timeSeries } = await invoices.analytics({ period: "2d", groupBy: "day" });
  assert.ok(metrics.totalInvoices > 0 && timeSeries.length === 2);
});
