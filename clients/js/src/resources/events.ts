import type { AnyOf, List, ListParams } from "../pages.js";
import { path, Resource } from "../transport.js";
import type { Contribution } from "./contributions.js";
import type { DreamBoard } from "./dream-boards.js";
import type { Invoice, InvoicePayment, InvoiceRefund } from "./invoices.js";
import type { Payout } from "./payouts.js";
import type { Refund } from "./refunds.js";
import type { Action, RewardTransaction } from "./reward-types.js";
import type { Settlement } from "./settlements.js";
import type { Purchase } from "./wallets.js";

interface PayoutData {
  payout: Payout;
  /** Missing only from events that ChipIn 1.0.0 stored. */
  dreamBoard?: DreamBoard;
}

/** Each type's `data`. Expect types that are not listed yet, and ignore them. */
export interface EventData {
  "dreamboard.created": { dreamBoard: DreamBoard };
  "dreamboard.updated": { dreamBoard: DreamBoard };
  "dreamboard.expired": { dreamBoard: DreamBoard };
  "dreamboard.cancelled": { dreamBoard: DreamBoard };
  "contribution.failed": { contribution: Contribution; dreamBoard: DreamBoard };
  "contribution.received": { contribution: Contribution; dreamBoard: DreamBoard };
  "contribution.refunded": { contribution: Contribution; dreamBoard: DreamBoard; refund: Refund };
  "pot.funded": { dreamBoard: DreamBoard };
  "pot.closed": { dreamBoard: DreamBoard };
  "payout.ready": PayoutData;
  "payout.completed": PayoutData;
  "payout.failed": PayoutData & { error: { code: string; message: string | null } };
  "payout.cancelled": PayoutData;
  "payout.held": PayoutData;
  "payout.hold_lifted": PayoutData;
  "payout.taken_over": PayoutData;
  "payout.updated": PayoutData;
  "payout.confirmation_accepted": PayoutData;
  "settlement.paid": { settlement: Settlement };
  "settlement.failed": { settlement: Settlement };
  "invoice.created": { invoice: Invoice };
  "invoice.paid": { invoice: Invoice };
  "invoice.expired": { invoice: Invoice };
  "invoice.cancelled": { invoice: Invoice };
  "invoice.refunded": { invoice: Invoice; refund: InvoiceRefund };
  "payment.detected": { invoice: Invoice; payment: InvoicePayment };
  "payment.confirmed": { invoice: Invoice; payment: InvoicePayment };
  "action.completed": { action: Action; dreamBoard?: DreamBoard };
  "action.failed": { action: Action; dreamBoard?: DreamBoard };
  /** A purchase from a wallet has the `type` "credit_purchase". */
  "transaction.completed": { transaction: Purchase | RewardTransaction; dreamBoard?: DreamBoard };
  "transaction.failed": { transaction: Purchase };
  "transaction.reversed": { transaction: Purchase };
  "webhook.test": { webhook: { id: string; url: string } };
}

export type EventType = keyof EventData;

type GroupOf<T> = T extends `${infer Group}.${string}` ? `${Group}.*` : never;

/** A type, a group such as "payout.*", or "*". Patterns also match types that are added later. */
export type EventSubscription = EventType | GroupOf<EventType> | "*";

/** Checking `type` narrows `data`. */
export type ChipInEvent = {
  [T in EventType]: {
    id: string;
    type: T;
    mode: "live" | "test";
    /** Made up, by `webhooks.sendSample`. Never act on one. */
    isSample: boolean;
    createdAt: string;
    data: EventData[T];
  };
}[EventType];

export class Events extends Resource {
  list(params?: ListParams & { type?: AnyOf<EventType> }): List<ChipInEvent> {
    return this.api.list("/events", params);
  }

  get(id: string): Promise<ChipInEvent> {
    return this.api.get(path`/events/${id}`);
  }
}
