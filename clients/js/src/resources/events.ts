import type { List, ListParams } from "../pages.js";
import { path, Resource } from "../transport.js";
import type { Contribution } from "./contributions.js";
import type { DreamBoard } from "./dream-boards.js";
import type { Payout } from "./payouts.js";
import type { Refund } from "./refunds.js";

/** Each type's `data`. Expect types that are not listed yet, and ignore them. */
export interface EventData {
  "dreamboard.created": { dreamBoard: DreamBoard };
  "dreamboard.updated": { dreamBoard: DreamBoard };
  "contribution.received": { contribution: Contribution; dreamBoard: DreamBoard };
  "contribution.refunded": { contribution: Contribution; dreamBoard: DreamBoard; refund: Refund };
  "pot.funded": { dreamBoard: DreamBoard };
  "pot.closed": { dreamBoard: DreamBoard };
  "payout.ready": { payout: Payout };
  "payout.completed": { payout: Payout };
  "payout.failed": { payout: Payout; error: { code: string; message: string | null } };
  "payout.cancelled": { payout: Payout };
  "webhook.test": { webhook: { id: string; url: string } };
}

export type EventType = keyof EventData;

/** Checking `type` narrows `data`. */
export type ChipInEvent = {
  [T in EventType]: {
    id: string;
    type: T;
    mode: "live" | "test";
    createdAt: string;
    data: EventData[T];
  };
}[EventType];

export class Events extends Resource {
  list(params?: ListParams & { type?: EventType }): List<ChipInEvent> {
    return this.api.list("/events", params);
  }

  get(id: string): Promise<ChipInEvent> {
    return this.api.get(path`/events/${id}`);
  }
}
