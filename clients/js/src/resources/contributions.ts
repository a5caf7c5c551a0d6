import type { AnyOf, List, ListParams } from "../pages.js";
import { path, Resource, type PostOptions } from "../transport.js";

export type PaymentStatus = "pending" | "processing" | "completed" | "failed" | "refunded";

export interface Contribution {
  id: string;
  dreamBoardId: string;
  dreamBoardExternalId: string | null;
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

export interface BoardContributionFilters extends ListParams {
  status?: AnyOf<PaymentStatus>;
  provider?: AnyOf<string>;
  /** Paid at or after this time. */
  completedAfter?: Date | string;
  completedBefore?: Date | string;
}

export interface ContributionFilters extends BoardContributionFilters {
  dreamBoardId?: AnyOf<string>;
  dreamBoardExternalId?: AnyOf<string>;
}

export class Contributions extends Resource {
  list(boardId: string, params?: BoardContributionFilters): List<Contribution> {
    return this.api.list(path`/dream-boards/${boardId}/contributions`, params);
  }

  /** Across all of your boards. */
  listAll(params?: ContributionFilters): List<Contribution> {
    return this.api.list("/contributions", params);
  }

  get(id: string): Promise<Contribution> {
    return this.api.get(path`/contributions/${id}`);
  }

  /** Paid or failed at once, with the same events as a guest's payment. Test keys only. */
  createTest(
    boardId: string,
    params: {
      amountCents: number;
      contributorName?: string;
      message?: string;
      outcome?: "paid" | "failed";
    },
    options?: PostOptions,
  ): Promise<Contribution> {
    return this.api.post(path`/test/dream-boards/${boardId}/contributions`, params, options);
  }

  /** Takes back all that is left of it, as a guest's bank would. Test keys only. */
  createTestChargeback(id: string, options?: PostOptions): Promise<Contribution> {
    return this.api.post(path`/test/contributions/${id}/chargeback`, {}, options);
  }
}
