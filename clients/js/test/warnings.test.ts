import assert from "node:assert/strict";
import { once } from "node:events";
import { test } from "node:test";

import { ChipInClient, ValidationError, type ClientOptions } from "@chipin/sdk";

const WARNING = { code: "unknown_field", field: "gift_data.colour", message: "It was ignored." };
const META = { request_id: "req_1", timestamp: "2027-01-21T10:30:00Z", warnings: [WARNING] };

/** A client whose every request gets this answer, and the URLs that it asked for. */
function answering(body: object, status: number, options: Partial<ClientOptions> = {}) {
  const urls: URL[] = [];
  const chipin = new ChipInClient({
    apiKey: "cpk_test_sample",
    baseUrl: "http://chipin.invalid/v1",
    async fetch(url) {
      urls.push(new URL(`${url}`));
      return Response.json({ ...body, meta: META }, { status });
    },
    ...options,
  });
  return { chipin, urls };
}

test("warnings reach onWarning, for an error too, and are on a page", async () => {
  const seen: unknown[] = [];
  const options = { onWarning: (...args: unknown[]) => seen.push(args) };
  const error = { code: "validation_error", message: "No.", details: { field: null, reason: "No." } };

  const page = await answering({ data: [] }, 200, options).chipin.dreamBoards.list({ limit: 1 });
  await assert.rejects(answering({ error }, 400, options).chipin.dreamBoards.close("db_1"), ValidationError);

  assert.deepEqual(page.meta?.warnings, [WARNING]);
  assert.deepEqual(seen, [
    [WARNING, { method: "GET", path: "/dream-boards", requestId: "req_1" }],
    [WARNING, { method: "POST", path: "/dream-boards/db_1/close", requestId: "req_1" }],
  ]);
});

test("with no handler, a warning is a process warning", async () => {
  const emitted = once(process, "warning");

  await answering({ data: {} }, 200).chipin.dreamBoards.get("db_1");

  const [warning] = await emitted;
  assert.equal(warning.name, "ChipInWarning");
  assert.equal(warning.message, "GET /dream-boards/db_1: It was ignored.");
});

test("an array repeats its filter, and an empty one is refused", async () => {
  const { chipin, urls } = answering({ data: [] }, 200, { onWarning() {} });

  await chipin.dreamBoards.list({ status: ["active", "closed"], giftType: "custom" });

  assert.throws(() => chipin.payouts.list({ dreamBoardId: [] }), TypeError);
  assert.deepEqual(urls.map((url) => url.search), ["?status=active&status=closed&gift_type=custom"]);
});
