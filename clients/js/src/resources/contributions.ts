import type { AnyOf, List, ListParams } from "../pages.js";
import { path, Resource, type PostOptions } from "../transport.js";

export type PaymentStatus = "pending" | "processing" | "completed" | "failed" | "refunded";

export interface Contribution {
  id: string;
  dreamBoardId: string;
  contributorName: string | null;
  message: string | null;
  currency: string;
  amountCents: number;
  feeCents: number;
  netCents: number;
  refundedCents: number;
  /** Paid on top, for ChipIn. */
  tipCents: number;
  donationLinkId: string | null;
  paymentStatus: PaymentStatus;
  provider: string;
  createdAt: string;
  completedAt: string | null;
}

export class Contributions extends Resource {
  list(boardId: string, params?: ListParams & { status?: AnyOf<PaymentStatus> }): List<Contribution> {
    return this.api.list(path`/dream-boards/${boardId}/contributions`, params);
  }

  get(id: string): Promise<Contribution> {
    return this.api.get(path`/contributions/${id}`);
  }

  /** Paid at once, with the same events as a guest's payment. Test keys only. */
  createTest(
    boardId: string,
    params: { amountCents: number; contributorName?: string; message?: string },
    options?: PostOptions,
  ): Promise<Contribution> {
    return this.api.post(path`/test/dream-boards/${boardId}/contributions`, params, options);
  }
}
