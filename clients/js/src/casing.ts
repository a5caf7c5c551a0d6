// The API speaks snake_case and this client camelCase.

/** Maps whose keys are the caller's own, and so are never renamed. */
const USER_KEYED = new Set(["headers", "metadata"]);

function renameKeys(value: unknown, rename: (key: string) => string): unknown {
  // JSON would make it null, which the API reads as left out: a refund of NaN would return it all.
  if (Number.isNaN(value)) return "NaN";
  if (Array.isArray(value)) return value.map((item) => renameKeys(item, rename));
  if (value === null || typeof value !== "object" || value instanceof Date) return value;
  return Object.fromEntries(
    Object.entries(value).map(([key, inner]) => [
      rename(key),
      USER_KEYED.has(key) ? inner : renameKeys(inner, rename),
    ]),
  );
}

export function toWire(value: object): object {
  return renameKeys(value, (key) => key.replace(/[A-Z]/g, (c) => `_${c.toLowerCase()}`)) as object;
}

export function fromWire<T>(value: unknown): T {
  return renameKeys(value, (key) => key.replace(/_([a-z])/g, (_, c) => c.toUpperCase())) as T;
}
