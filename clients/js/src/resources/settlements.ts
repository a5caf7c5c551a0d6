import type { AnyOf, List, ListParams } from "../pages.js";
import { path, Resource } from "../transport.js";
import type { PayoutStatus } from "./payouts.js";

export interface Settlement {
  id: string;
  status: PayoutStatus;
  currency: string;
  amountCents: number;
  /** Masked. */
  bankAccount: string | null;
  /** Look for this on your bank statement. */
  bankReference: string;
  externalRef: string | null;
  createdAt: string;
  completedAt: string | null;
}

export class Settlements extends Resource {
  list(params?: ListParams & { status?: AnyOf<PayoutStatus> }): List<Settlement> {
    return this.api.list("/settlements", params);
  }

  get(id: string): Promise<Settlement> {
    return this.api.get(path`/settlements/${id}`);
  }
}
