import type { AnyOf, List, ListParams } from "../pages.js";
import { Resource } from "../transport.js";

export interface PartnerBalance {
  currency: string;
  /** Owed to you, and in no settlement yet. Below zero, you owe it to ChipIn. */
  owedCents: number;
  /** In settlements that are not paid yet. */
  settlingCents: number;
}

export type BalanceTransactionType =
  | "reimbursement"
  | "reimbursement_reversal"
  | "sale"
  | "sale_reversal"
  | "repayment"
  | "repayment_reversal"
  | "settlement"
  | "settlement_reversal"
  | "adjustment"
  | (string & {}); // the server may add types

export interface BalanceTransaction {
  id: string;
  type: BalanceTransactionType;
  currency: string;
  /** Above zero adds to what you are owed. */
  amountCents: number;
  payoutId: string | null;
  purchaseId: string | null;
  settlementId: string | null;
  createdAt: string;
}

export class Balances extends Resource {
  get(): Promise<PartnerBalance> {
    return this.api.get("/balance");
  }

  /** They add up to `owedCents`. */
  listTransactions(params?: ListParams & { type?: AnyOf<BalanceTransactionType> }): List<BalanceTransaction> {
    return this.api.list("/balance/transactions", params);
  }
}
