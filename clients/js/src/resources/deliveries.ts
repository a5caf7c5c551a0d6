import type { AnyOf, List, ListParams } from "../pages.js";
import { path, Resource, type PostOptions } from "../transport.js";
import type { EventType } from "./events.js";

export type DeliveryStatus = "pending" | "retrying" | "delivered" | "failed";

export interface Attempt {
  startedAt: string;
  durationMs: number;
  responseStatus: number | null;
  responseExcerpt: string | null;
  error: string | null;
}

export interface Delivery {
  id: string;
  webhookId: string;
  eventId: string;
  eventType: EventType;
  isSample: boolean;
  status: DeliveryStatus;
  attemptCount: number;
  attempts: Attempt[];
  nextAttemptAt: string | null;
  deliveredAt: string | null;
  createdAt: string;
}

export interface ReplayParams {
  /** Deliveries created at or after this time. */
  since: string | Date;
  until?: string | Date | null;
  /** The `nextCursor` of the call before. */
  after?: string | null;
}

export interface Replay {
  replayedCount: number;
  hasMore: boolean;
  nextCursor: string | null;
}

export class Deliveries extends Resource {
  list(
    webhookId: string,
    params?: ListParams & { status?: AnyOf<DeliveryStatus>; eventType?: AnyOf<EventType> },
  ): List<Delivery> {
    return this.api.list(path`/webhooks/${webhookId}/deliveries`, params);
  }

  retry(webhookId: string, id: string, options?: PostOptions): Promise<Delivery> {
    return this.api.post(path`/webhooks/${webhookId}/deliveries/${id}/retry`, {}, options);
  }

  /** Makes one attempt now at each failed or retrying delivery, up to 10 000 a call. */
  replay(webhookId: string, params: ReplayParams, options?: PostOptions): Promise<Replay> {
    return this.api.post(path`/webhooks/${webhookId}/replay`, params, options);
  }
}
