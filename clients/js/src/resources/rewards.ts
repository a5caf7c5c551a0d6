import type { AnyOf, List, ListParams } from "../pages.js";
import { path, Resource, type PostOptions } from "../transport.js";
import { Dashboard } from "./dashboard.js";
import { Donations } from "./donations.js";
import { Members } from "./members.js";
import type * as T from "./reward-types.js";

export type * from "./reward-types.js";

class Actions extends Resource {
  /** A short pool throws a ConflictError with status 402. The same key can then be sent again. */
  submit(action: T.NewAction, options?: PostOptions): Promise<T.Action> {
    return this.api.post("/partner/actions/submit", action, options);
  }

  bulk(actions: T.NewAction[], options?: PostOptions): Promise<T.BulkOutcome> {
    return this.api.post("/partner/actions/bulk", { actions }, options);
  }

  get(id: string): Promise<T.Action> {
    return this.api.get(path`/partner/actions/${id}`);
  }

  list(params?: T.ActionFilters): List<T.Action> {
    return this.api.list("/partner/actions", params);
  }

  reverse(
    id: string,
    params: { refundIdempotencyKey: string; reversalPercentage?: number; reason?: string },
    options?: PostOptions,
  ): Promise<T.ActionReversal> {
    return this.api.post(path`/partner/actions/${id}/reverse`, params, options);
  }
}

/** Each is named by your own id for them. */
class Users extends Resource {
  create(
    user: T.RewardUserChanges & { externalUserId: string },
    options?: PostOptions,
  ): Promise<T.RewardUser> {
    return this.api.post("/partner/users", user, options);
  }

  get(id: string): Promise<T.RewardUser> {
    return this.api.get(path`/partner/users/${id}`);
  }

  list(params?: ListParams & { search?: string }): List<T.RewardUser> {
    return this.api.list("/partner/users", params);
  }

  update(id: string, changes: T.RewardUserChanges): Promise<T.RewardUser> {
    return this.api.patch(path`/partner/users/${id}`, changes);
  }

  balance(id: string): Promise<T.PointsBalance> {
    return this.api.get(path`/partner/users/${id}/balance`);
  }

  history(id: string, params?: T.ActionFilters): List<T.Action> {
    return this.api.list(path`/partner/users/${id}/transactions`, params);
  }

  redeem(
    id: string,
    params: { idempotencyKey: string; amount: number; isDonation?: boolean; reason?: string },
    options?: PostOptions,
  ): Promise<T.RewardTransaction> {
    return this.api.post(path`/partner/users/${id}/redemptions`, params, options);
  }
}

class Pools extends Resource {
  list(params?: ListParams & { status?: AnyOf<T.TokenPool["status"]> }): List<T.TokenPool> {
    return this.api.list("/partner/token-pools", params);
  }

  balance(id: string): Promise<T.TokenPool & { reserved: number }> {
    return this.api.get(path`/partner/token-pools/${id}/balance`);
  }

  request(
    params: { amount: number; reason: string; tokenPoolId?: string },
    options?: PostOptions,
  ): Promise<T.PoolRequest> {
    return this.api.post("/partner/token-pools/request", params, options);
  }

  requests(params?: ListParams & { status?: AnyOf<T.PoolRequest["status"]> }): List<T.PoolRequest> {
    return this.api.list("/partner/token-pools/requests", params);
  }
}

class Campaigns extends Resource {
  create(campaign: T.NewCampaign, options?: PostOptions): Promise<T.Campaign> {
    return this.api.post("/partner/campaigns", campaign, options);
  }

  get(id: string): Promise<T.Campaign> {
    return this.api.get(path`/partner/campaigns/${id}`);
  }

  active(): Promise<T.Campaign> {
    return this.api.get("/partner/campaigns/active");
  }

  list(params?: ListParams & { status?: AnyOf<T.Campaign["status"]> }): List<T.Campaign> {
    return this.api.list("/partner/campaigns", params);
  }

  update(id: string, changes: T.CampaignChanges): Promise<T.Campaign> {
    return this.api.patch(path`/partner/campaigns/${id}`, changes);
  }

  analytics(id: string, params?: { days?: number }): Promise<T.CampaignAnalytics> {
    return this.api.get(path`/partner/campaigns/${id}/analytics`, params);
  }
}

class Transactions extends Resource {
  get(id: string): Promise<T.RewardTransaction> {
    return this.api.get(path`/partner/transactions/${id}`);
  }

  list(params?: T.RewardTransactionFilters): List<T.RewardTransaction> {
    return this.api.list("/partner/transactions", params);
  }
}

/** Everything under `/v1/partner`. */
export class Rewards extends Resource {
  readonly actions = new Actions(this.api);
  readonly campaigns = new Campaigns(this.api);
  readonly dashboard = new Dashboard(this.api);
  readonly donations = new Donations(this.api);
  readonly members = new Members(this.api);
  readonly pools = new Pools(this.api);
  readonly transactions = new Transactions(this.api);
  readonly users = new Users(this.api);
}
