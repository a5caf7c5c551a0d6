import type { ErrorBody } from "../errors.js";
import type { AnyOf, ListParams } from "../pages.js";

type Metadata = Record<string, unknown>;

export type ActionType = "donation" | "purchase" | "volunteer" | "advocacy" | "referral" | "custom";
export type ActionStatus = "completed" | "failed" | "partially_reversed" | "reversed";
export type Restriction = "none" | "vesting" | "donation_only";

export interface NewAction {
  idempotencyKey: string;
  actionType: ActionType;
  /** Cents for a donation or a purchase. Otherwise a count, such as 1.5 hours. */
  amount: number;
  currency?: string;
  stakeholders: {
    stakeholderTypeCode: string;
    partnerUserId?: string;
    userEmail?: string;
    userFirstName?: string;
    userLastName?: string;
    organizationId?: string;
    /** This many of the action's points, in place of the campaign's split. */
    amount?: number;
    index?: number;
    metadata?: Metadata;
  }[];
  campaignId?: string;
  tokenPoolId?: string;
  autoCreateUsers?: boolean;
  metadata?: Metadata;
}

export interface Action {
  id: string;
  idempotencyKey: string | null;
  contributionId: string | null;
  actionType: ActionType;
  amount: number;
  currency: string | null;
  campaignId: string;
  tokenPoolId: string;
  status: ActionStatus;
  failureReason: string | null;
  tokensDistributed: number;
  tokensReversed: number;
  stakeholders: {
    stakeholderTypeCode: string;
    partnerUserId: string;
    tokens: number;
    debtRepaid: number;
    tokensReversed: number;
    restrictionType: Restriction;
    availableAt: string | null;
    metadata: Metadata;
  }[];
  transactionIds: string[];
  metadata: Metadata;
  createdAt: string;
}

export interface ActionFilters extends ListParams {
  status?: AnyOf<ActionStatus>;
  actionType?: AnyOf<ActionType>;
  campaignId?: AnyOf<string>;
}

export interface BulkOutcome {
  successful: number;
  failed: number;
  results: {
    idempotencyKey: string | null;
    status: ActionStatus;
    actionId: string | null;
    tokensDistributed: number;
    error: ErrorBody | null;
  }[];
}

export interface ActionReversal {
  transactionId: string;
  actionId: string;
  reason: string | null;
  tokensReversed: number;
  tokensClawedBack: number;
  debtsCreated: number;
  stakeholders: {
    stakeholderTypeCode: string;
    partnerUserId: string;
    tokensClawedBack: number;
    debtCreated: number;
  }[];
  createdAt: string;
}

export interface RewardUserChanges {
  email?: string | null;
  firstName?: string | null;
  lastName?: string | null;
  metadata?: Metadata;
}

export interface RewardUser extends Required<RewardUserChanges> {
  id: string;
  externalUserId: string;
  totalBalance: number;
  tokensEarned: number;
  createdAt: string;
}

export interface PointsBalance {
  externalUserId: string;
  totalBalance: number;
  availableBalance: number;
  restrictedBalance: number;
  vestingBalance: number;
  debt: number;
  balanceByRestriction: { restrictionType: Restriction; amount: number; availableAt: string | null }[];
}

export interface TokenPool {
  id: string;
  name: string;
  status: "active" | "depleted";
  isDefault: boolean;
  allocated: number;
  available: number;
  distributed: number;
  percentAvailable: number;
  createdAt: string;
}

export interface PoolRequest {
  id: string;
  tokenPoolId: string;
  amount: number;
  reason: string;
  status: "pending" | "approved" | "rejected";
  createdAt: string;
  decidedAt: string | null;
}

export interface CampaignChanges {
  name?: string;
  description?: string | null;
  status?: "draft" | "active" | "completed";
  tokenPoolId?: string;
  actionTypes?: ActionType[];
  distribution?: {
    baseMultiplier?: number;
    stakeholderSplits?: {
      stakeholderTypeId: string;
      percentage: number;
      isRequired?: boolean;
      splitMode?: "equal";
      restrictionType?: Restriction;
      vestingDays?: number | null;
    }[];
    tiers?: { minAmount: number; maxAmount?: number | null; multiplier: number }[];
  };
  limits?: {
    maxDistributionPerAction?: number | null;
    dailyDistributionLimit?: number | null;
    totalBudget?: number | null;
  };
  schedule?: { startDate?: Date | string; endDate?: Date | string | null };
}

export interface NewCampaign extends CampaignChanges {
  name: string;
  templateId?: "standard" | "reward_multiplier" | "tiered_giving" | "shared_reward" | "volunteer_hours";
}

export interface Campaign extends Required<NewCampaign> {
  id: string;
  isRunning: boolean;
  isDefault: boolean;
  schedule: { startDate: string; endDate: string | null };
  tokensDistributed: number;
  tokensDistributedToday: number;
  createdAt: string;
}

export interface RewardTransaction {
  id: string;
  object: "reward_transaction";
  type: "allocation" | "distribution" | "reversal" | "redemption";
  status: "completed" | "reversed";
  tokens: number;
  actionId: string | null;
  tokenPoolId: string | null;
  reason: string | null;
  entries: {
    account: "issuer" | "pool" | "user" | "user_debt";
    partnerUserId: string | null;
    debit: number;
    credit: number;
    restrictionType: Restriction;
  }[];
  totalDebits: number;
  totalCredits: number;
  isBalanced: boolean;
  createdAt: string;
}

export interface RewardTransactionFilters extends ListParams {
  type?: AnyOf<RewardTransaction["type"]>;
  status?: AnyOf<RewardTransaction["status"]>;
  actionId?: AnyOf<string>;
  tokenPoolId?: AnyOf<string>;
}

export interface ActionTotals {
  actions: number;
  failedActions: number;
  successRate: number | null;
  tokensDistributed: number;
  uniqueUsers: number;
}

export type ActionDay = ActionTotals & { date: string };

export interface CampaignAnalytics extends ActionTotals {
  campaignId: string;
  tokensReversed: number;
  budgetRemaining: number | null;
  byStakeholder: { stakeholderTypeCode: string; users: number; tokens: number }[];
  byTier: { minAmount: number | null; actions: number; tokens: number }[];
  daily: ActionDay[];
}
