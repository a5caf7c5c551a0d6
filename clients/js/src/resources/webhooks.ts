import type { List, ListParams } from "../pages.js";
import { path, Resource, type PostOptions } from "../transport.js";
import type { Delivery } from "./deliveries.js";
import type { EventSubscription, EventType } from "./events.js";

export interface Webhook {
  id: string;
  url: string;
  events: EventSubscription[];
  description: string | null;
  headerNames: string[];
  isActive: boolean;
  /** Set once it keeps failing, and until it has recovered. */
  failingSince: string | null;
  previousSecretExpiresAt: string | null;
  createdAt: string;
}

export interface WebhookSettings {
  url: string;
  events: EventSubscription[];
  description?: string | null;
  /** Added to each delivery. */
  headers?: Record<string, string>;
  /** While false, deliveries wait. */
  isActive?: boolean;
}

/** `secret` is shown this once, and only if ChipIn made it. */
export type WebhookWithSecret = Webhook & { secret?: string };

export class Webhooks extends Resource {
  create(
    params: WebhookSettings & { secret?: string },
    options?: PostOptions,
  ): Promise<WebhookWithSecret> {
    return this.api.post("/webhooks", params, options);
  }

  get(id: string): Promise<Webhook> {
    return this.api.get(path`/webhooks/${id}`);
  }

  list(params?: ListParams): List<Webhook> {
    return this.api.list("/webhooks", params);
  }

  update(id: string, changes: Partial<WebhookSettings>): Promise<Webhook> {
    return this.api.patch(path`/webhooks/${id}`, changes);
  }

  delete(id: string): Promise<{ id: string; deleted: true }> {
    return this.api.delete(path`/webhooks/${id}`);
  }

  /** `verifyWebhook` accepts the old secret for another day. */
  rotateSecret(
    id: string,
    params?: { secret?: string },
    options?: PostOptions,
  ): Promise<WebhookWithSecret> {
    return this.api.post(path`/webhooks/${id}/rotate-secret`, params, options);
  }

  sendTest(id: string, options?: PostOptions): Promise<Delivery> {
    return this.api.post(path`/webhooks/${id}/test`, {}, options);
  }

  /** Sends a made-up event of this type, marked with `isSample`. */
  sendSample(id: string, eventType: EventType, options?: PostOptions): Promise<Delivery> {
    return this.api.post(path`/webhooks/${id}/test`, { eventType }, options);
  }
}
