import { Resource } from "../transport.js";
import type { AccessToken } from "./tokens.js";

export interface Membership {
  user: { id: string; email: string; role: "admin" | "viewer"; joinedAt: string };
  partner: { id: string; name: string; slug: string; currency: string };
  mode: string;
  publishableKey: string | null;
}

export interface MemberTokens extends Membership, AccessToken {
  /** It works once. */
  refreshToken: string;
  /** Seconds. */
  refreshExpiresIn: number;
}

export class Members extends Resource {
  /** The answer's token is the `apiKey` of a client that can call `me` and the dashboard. */
  login(params: {
    email: string;
    password: string;
    mode?: "live" | "test";
    /** With two-step sign-in: a code from the authenticator app, or a recovery code. */
    otpToken?: string;
  }): Promise<MemberTokens> {
    return this.api.post("/partner/auth/login", params);
  }

  /** Keep the new refresh token: sending a used one again ends the sign-in. */
  refresh(refreshToken: string): Promise<MemberTokens> {
    return this.api.post("/partner/auth/refresh", { refreshToken });
  }

  logout(refreshToken: string): Promise<{ revoked: boolean }> {
    return this.api.post("/partner/auth/logout", { refreshToken });
  }

  me(): Promise<Membership> {
    return this.api.get("/partner/auth/me");
  }
}
