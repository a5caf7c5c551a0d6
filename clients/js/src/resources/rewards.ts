import type { Transport } from "../transport.js";

export class Rewards {
  constructor(readonly api: Transport) {}
}
