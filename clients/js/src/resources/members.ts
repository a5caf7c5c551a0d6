import { Resource } from "../transport.js";
import type { AccessToken } from "./tokens.js";

export interface Membership {
  user: { id: string; email: string; role: "admin" | "viewer"; joinedAt: string };
  partner: { id: string; name: string; slug: string; currency: string };
  mode: string;
  publishableKey: string | null;
}

export class Members extends Resource {
  /** The answer's token is the `apiKey` of a client that can call `me` and the dashboard. */
  login(params: {
    email: string;
    password: string;
    mode?: "live" | "test";
  }): Promise<Membership & AccessToken> {
    return this.api.post("/partner/auth/login", params);
  }

  me(): Promise<Membership> {
    return this.api.get("/partner/auth/me");
  }
}
