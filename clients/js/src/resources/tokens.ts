import { Resource } from "../transport.js";

export interface AccessToken {
  /** The `apiKey` of another client. */
  accessToken: string;
  tokenType: string;
  /** Seconds. */
  expiresIn: number;
}

export class Tokens extends Resource {
  /** For an hour, the token does what the key does. The id is `key_…` and the secret `cpk_…`. */
  create(params: { clientId: string; clientSecret: string }): Promise<AccessToken> {
    return this.api.post("/auth/token", params);
  }
}
