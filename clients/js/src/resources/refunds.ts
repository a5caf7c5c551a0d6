import type { List, ListParams } from "../pages.js";
import { path, Resource, type PostOptions } from "../transport.js";

export interface Refund {
  id: string;
  contributionId: string;
  currency: string;
  amountCents: number;
  feeCents: number;
  tipCents: number;
  status: string;
  cause: string;
  reason: string | null;
  createdAt: string;
  completedAt: string | null;
}

export class Refunds extends Resource {
  /** All that is left of the contribution, unless an amount is given. */
  create(
    contributionId: string,
    params?: { amountCents?: number; reason?: string },
    options?: PostOptions,
  ): Promise<Refund> {
    return this.api.post(path`/contributions/${contributionId}/refunds`, params, options);
  }

  list(contributionId: string, params?: ListParams): List<Refund> {
    return this.api.list(path`/contributions/${contributionId}/refunds`, params);
  }
}
