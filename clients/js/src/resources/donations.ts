import { path, Resource, type PostOptions } from "../transport.js";

export interface WidgetConfig {
  id: string;
  name: string;
  slug: string;
  currency: string;
  mode: string;
  isActive: boolean;
  enabledFeatures: string[];
  rateLimit: number;
  /** The fee on your new boards: 300 is 3%. */
  feeBasisPoints: number;
  tipConfig: { enabled: boolean; defaultPercent: number };
  dreamBoard: {
    id: string;
    title: string;
    raisingFor: string;
    percent: number;
    contributionCount: number;
    feeBasisPoints: number;
    isOpen: boolean;
    deadline: string;
  } | null;
}

export interface Organization {
  id: string;
  slug: string;
  name: string;
  impactDescription: string | null;
  status: string;
}

/** By cause, the link is to an open board for it, or else to one whose overflow goes to it. */
export type NewDonationLink = (
  | { dreamBoardId: string }
  | { nonprofitSlug: string }
  | { organizationId: string }
) & {
  amountCents: number;
  currency?: string;
  frequency?: Donation["frequency"];
  provider?: string;
  tipCents?: number;
  tipPercent?: number;
  externalUserId?: string;
  donorEmail?: string;
  firstName?: string;
  lastName?: string;
  referralCode?: string;
};

export interface Donation {
  partnerDonationId: string;
  dreamBoardId: string;
  status: "pending" | "processing" | "completed" | "failed" | "refunded";
  frequency: "once" | "monthly";
  currency: string;
  amountCents: number;
  tipCents: number;
  tokensDistributed: number;
}

export interface DonationLink extends Donation {
  donationLink: string;
  estimatedReward: number;
}

export class Donations extends Resource {
  config(params?: { dreamBoardId?: string }): Promise<WidgetConfig> {
    return this.api.get("/partner/config", params);
  }

  organization(slug: string): Promise<Organization> {
    return this.api.get(path`/partner/organizations/${slug}`);
  }

  createLink(link: NewDonationLink, options?: PostOptions): Promise<DonationLink> {
    return this.api.post("/partner/donations/create-link", link, options);
  }

  status(id: string): Promise<Donation> {
    return this.api.get(path`/partner/donations/status/${id}`);
  }
}
