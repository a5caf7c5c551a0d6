import { createHmac, timingSafeEqual } from "node:crypto";

import { fromWire } from "./casing.js";
import { SignatureError } from "./errors.js";
import type { ChipInEvent } from "./resources/events.js";

export interface IncomingWebhook {
  /** Exactly as it arrived. JSON that was parsed and written again will not verify. */
  body: string | Uint8Array;
  /** A Fetch `Headers`, or Node's `request.headers`. */
  headers: Headers | Record<string, string | string[] | undefined>;
  secret: string;
  /** How far the signature's time may be from this clock. By default 300. */
  toleranceSeconds?: number;
}

// The second is sent for a day after a rotation, signed with the old secret.
const SIGNATURE_HEADERS = ["x-chipin-signature", "x-chipin-signature-previous"];

/** The event, if ChipIn signed it just now with this secret. Otherwise throws SignatureError. */
export function verifyWebhook(webhook: IncomingWebhook): ChipInEvent {
  const { body, headers, secret, toleranceSeconds = 300 } = webhook;
  if (!secret) throw new TypeError("secret is missing.");
  const entries = headers instanceof Headers ? [...headers] : Object.entries(headers);
  const signedAt = entries
    .filter(([name]) => SIGNATURE_HEADERS.includes(name.toLowerCase()))
    .map(([, value]) => timeIfGenuine(String(value), body, secret))
    .find((time) => time !== null);
  if (signedAt === undefined) throw new SignatureError("No signature matches the body and secret.");
  if (!(Math.abs(Date.now() / 1000 - signedAt) <= toleranceSeconds)) {
    throw new SignatureError("The signature is too old, or this clock is wrong.");
  }
  return fromWire(JSON.parse(Buffer.from(body).toString()));
}

function timeIfGenuine(header: string, body: string | Uint8Array, secret: string): number | null {
  const [, time, digest] = /^t=(\d+),v1=([0-9a-f]{64})$/.exec(header) ?? [];
  if (!time || !digest) return null;
  const expected = createHmac("sha256", secret).update(`${time}.`).update(body).digest();
  return timingSafeEqual(expected, Buffer.from(digest, "hex")) ? Number(time) : null;
}
