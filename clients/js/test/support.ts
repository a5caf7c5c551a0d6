// tests/demo/test_js_client.py starts a demo, and names it, its test key and that key's id in the
// environment.

import assert from "node:assert/strict";

import { ChipInClient, type ClientOptions, type NewDreamBoard } from "@chipin/sdk";

export function demoClient(options: Partial<ClientOptions> = {}): ChipInClient {
  const { CHIPIN_BASE_URL: baseUrl, CHIPIN_TEST_KEY: apiKey } = process.env;
  assert.ok(baseUrl && apiKey, "Set CHIPIN_BASE_URL and CHIPIN_TEST_KEY to a running demo's.");
  return new ChipInClient({ baseUrl, apiKey, ...options });
}

export const NEW_BOARD = {
  childName: "Zoë",
  giftType: "custom",
  giftData: { productName: "A red bicycle", productPrice: 1500_00 },
  goalCents: 1500_00,
  deadline: new Date(Date.now() + 14 * 86_400_000),
  payoutEmail: "family@example.com",
} satisfies NewDreamBoard;

export async function all<T>(rows: AsyncIterable<T>): Promise<T[]> {
  const seen = [];
  for await (const row of rows) seen.push(row);
  return seen;
}
