import type { AnyOf, List, ListParams } from "../pages.js";
import { path, Resource, type PostOptions } from "../transport.js";

export type PayoutStatus = "pending" | "processing" | "completed" | "failed" | "cancelled";
export type PayoutMethod =
  | "takealot_gift_card"
  | "philanthropy_donation"
  | "bank_transfer"
  | "wallet_credit"
  | (string & {}); // the server may add methods

export interface BankAccount {
  holder: string;
  bank: string;
  number: string;
  /** Needed for a bank that ChipIn does not list. Outside South Africa, the SWIFT code. */
  branchCode?: string;
}

export interface Payout {
  id: string;
  dreamBoardId: string;
  dreamBoardExternalId: string | null;
  type: PayoutMethod;
  purpose: "gift" | "overflow";
  currency: string;
  grossCents: number;
  feeCents: number;
  /** The amount to pay. */
  netCents: number;
  status: PayoutStatus;
  /** If true, do not pay it. */
  onHold: boolean;
  /** "chipin" once ChipIn's staff have taken it over. Older events lack this. */
  claimedBy?: "partner" | "chipin" | null;
  recipientData: {
    email?: string;
    productUrl?: string;
    /** Masked. */
    bankAccount?: string;
    /** In full, and only in the answer to `claim`. */
    bankDetails?: BankAccount;
    causeId?: string;
    causeName?: string;
  };
  externalRef: string | null;
  errorCode: string | null;
  errorMessage: string | null;
  createdAt: string;
  completedAt: string | null;
}

export interface PayoutFilters extends ListParams {
  status?: AnyOf<PayoutStatus>;
  type?: AnyOf<PayoutMethod>;
  dreamBoardId?: AnyOf<string>;
  dreamBoardExternalId?: AnyOf<string>;
}

export class Payouts extends Resource {
  list(params?: PayoutFilters): List<Payout> {
    return this.api.list("/payouts", params);
  }

  /** Those that are waiting for you to carry them out. */
  listPending(params?: PayoutFilters): List<Payout> {
    return this.api.list("/payouts/pending", params);
  }

  get(id: string): Promise<Payout> {
    return this.api.get(path`/payouts/${id}`);
  }

  /** Reserves it for you, so that no hold can refuse your confirmation. If this throws, do not pay. */
  claim(id: string, options?: PostOptions): Promise<Payout> {
    return this.api.post(path`/payouts/${id}/claim`, {}, options);
  }

  confirm(
    id: string,
    params: { externalRef: string; completedAt?: Date | string },
    options?: PostOptions,
  ): Promise<Payout> {
    return this.api.post(path`/payouts/${id}/confirm`, params, options);
  }

  fail(
    id: string,
    params: { errorCode: string; errorMessage?: string },
    options?: PostOptions,
  ): Promise<Payout> {
    return this.api.post(path`/payouts/${id}/fail`, params, options);
  }

  /** Makes a failed payout pending again. Do not pay it while it is `onHold`. */
  retry(id: string, options?: PostOptions): Promise<Payout> {
    return this.api.post(path`/payouts/${id}/retry`, {}, options);
  }
}
