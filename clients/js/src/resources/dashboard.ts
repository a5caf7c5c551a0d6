import { path, Resource } from "../transport.js";
import type { Action, ActionDay, ActionTotals, CampaignAnalytics, RewardUser } from "./reward-types.js";

export type Health = "unused" | "healthy" | "degraded" | "failing";

export interface DashboardSummary {
  pools: { allocated: number; available: number; distributed: number; utilizationPercent: number };
  allTime: ActionTotals;
  lastThirtyDays: ActionTotals;
  users: { total: number; balance: number; debt: number };
  runningCampaigns: number;
  boards: { total: number; open: number; contributions: number; raisedCents: number };
}

export interface WebhookHealth {
  status: Health;
  activeEndpoints: number;
  attempts: number;
  failedAttempts: number;
  successRate: number | null;
  averageResponseMs: number | null;
  waitingDeliveries: number;
  recentFailures: {
    webhookId: string;
    deliveryId: string;
    eventType: string;
    responseStatus: number | null;
    error: string | null;
    startedAt: string;
  }[];
}

export interface RequestCounts {
  requests: number;
  errors: number;
  rateLimited: number;
}

export interface ApiUsage extends RequestCounts {
  isAvailable: boolean;
  daily: (RequestCounts & { date: string })[];
  topEndpoints: (RequestCounts & { endpoint: string })[];
}

export type IntegrationHealth = { status: Health } & Record<
  "webhooks" | "tokenPools" | "actions",
  { status: Health; detail: string }
>;

export class Dashboard extends Resource {
  summary(): Promise<DashboardSummary> {
    return this.api.get("/partner/dashboard/summary");
  }

  trends(params?: { days?: number }): Promise<{ daily: ActionDay[] }> {
    return this.api.get("/partner/dashboard/trends", params);
  }

  topEarners(params?: { limit?: number }): Promise<{ users: RewardUser[] }> {
    return this.api.get("/partner/dashboard/top-earners", params);
  }

  webhookHealth(): Promise<WebhookHealth> {
    return this.api.get("/partner/dashboard/webhooks/health");
  }

  apiUsage(params?: { days?: number }): Promise<ApiUsage> {
    return this.api.get("/partner/dashboard/api-usage", params);
  }

  recentActivity(): Promise<{ actions: Action[] }> {
    return this.api.get("/partner/dashboard/recent-activity");
  }

  integrationHealth(): Promise<IntegrationHealth> {
    return this.api.get("/partner/dashboard/integration-health");
  }

  campaign(id: string, params?: { days?: number }): Promise<CampaignAnalytics> {
    return this.api.get(path`/partner/dashboard/campaigns/${id}/analytics`, params);
  }
}
