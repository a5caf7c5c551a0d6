import type { AnyOf, List, ListParams } from "../pages.js";
import { path, Resource, type PostOptions } from "../transport.js";

export type PurchaseStatus = "pending" | "completed" | "failed" | "reversed";
export type PurchaseMetadata = Record<string, string | number | boolean | null>;

/** Both ids are private to you. */
export interface Wallet {
  id: string;
  userId: string;
  currency: string;
  /** Without what is reserved. */
  balanceCents: number;
  status: "active" | "inactive" | "frozen";
  monthlyLimitCents: number;
  limitRemainingCents: number;
  createdAt: string;
  updatedAt: string;
}

export interface NewPurchase {
  walletId: string;
  amountCents: number;
  currency: string;
  /** The parent reads it. */
  description?: string;
  metadata?: PurchaseMetadata;
}

/** A transaction that spends from a wallet. */
export interface Purchase {
  id: string;
  type: "credit_purchase";
  walletId: string;
  userId: string;
  partnerWalletId: string;
  amountCents: number;
  currency: string;
  status: PurchaseStatus;
  failureReason: string | null;
  reversalReason: string | null;
  description: string | null;
  metadata: PurchaseMetadata;
  createdAt: string;
  updatedAt: string;
  completedAt: string | null;
  reversedAt: string | null;
}

/** The link that a parent allows you at. They come back with `user_id` or `error`, and `state`. */
export function walletConsentUrl(params: {
  /** ChipIn's site, such as `https://chipin.co.za`. */
  siteUrl: string;
  /** Your slug. */
  partner: string;
  returnUrl: string;
  /** A random value that you keep in the parent's session, and compare when they come back. */
  state: string;
  mode?: "live" | "test";
}): string {
  const { siteUrl, partner, returnUrl, state, mode = "live" } = params;
  const query = new URLSearchParams({ partner, mode, return_url: returnUrl, state });
  return new URL(`/wallet/consent?${query}`, siteUrl).href;
}

export class Wallets extends Resource {
  list(userId: string): List<Wallet> {
    return this.api.list(path`/user/${userId}/wallets`, {}, { "X-User-ID": userId });
  }

  /** Reserves the money, and answers `pending`. Deliver once it is `completed`. */
  createTransaction(userId: string, params: NewPurchase, options?: PostOptions): Promise<Purchase> {
    return this.api.post("/transactions", params, options, { "X-User-ID": userId });
  }

  /** The same as `createTransaction`. */
  buyCredit(userId: string, params: NewPurchase, options?: PostOptions): Promise<Purchase> {
    return this.api.post("/transactions/credit-purchase", params, options, { "X-User-ID": userId });
  }

  getTransaction(id: string): Promise<Purchase> {
    return this.api.get(path`/transactions/${id}`);
  }

  listTransactions(params?: ListParams & { status?: AnyOf<PurchaseStatus>; userId?: AnyOf<string> }): List<Purchase> {
    return this.api.list("/transactions", params);
  }

  reverseTransaction(id: string, params: { reason?: string } = {}, options?: PostOptions): Promise<Purchase> {
    return this.api.post(path`/transactions/${id}/reverse`, params, options);
  }
}
