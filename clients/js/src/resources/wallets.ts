import type { Transport } from "../transport.js";

export class Wallets {
  constructor(readonly api: Transport) {}
}
