import type { Transport } from "../transport.js";

export class Invoices {
  constructor(readonly api: Transport) {}
}
