import { Balances } from "./resources/balance.js";
import { Contributions } from "./resources/contributions.js";
import { Deliveries } from "./resources/deliveries.js";
import { DreamBoards } from "./resources/dream-boards.js";
import { Events } from "./resources/events.js";
import { Invoices } from "./resources/invoices.js";
import { Payouts } from "./resources/payouts.js";
import { Refunds } from "./resources/refunds.js";
import { Rewards } from "./resources/rewards.js";
import { Settlements } from "./resources/settlements.js";
import { Tokens } from "./resources/tokens.js";
import { Wallets } from "./resources/wallets.js";
import { Webhooks } from "./resources/webhooks.js";
import { Transport, type ClientOptions } from "./transport.js";

export class ChipInClient {
  readonly balance: Balances;
  readonly contributions: Contributions;
  readonly deliveries: Deliveries;
  readonly dreamBoards: DreamBoards;
  readonly events: Events;
  readonly invoices: Invoices;
  readonly payouts: Payouts;
  readonly refunds: Refunds;
  readonly rewards: Rewards;
  readonly settlements: Settlements;
  readonly tokens: Tokens;
  readonly wallets: Wallets;
  readonly webhooks: Webhooks;

  constructor(options: ClientOptions) {
    const api = new Transport(options);
    this.balance = new Balances(api);
    this.contributions = new Contributions(api);
    this.deliveries = new Deliveries(api);
    this.dreamBoards = new DreamBoards(api);
    this.events = new Events(api);
    this.invoices = new Invoices(api);
    this.payouts = new Payouts(api);
    this.refunds = new Refunds(api);
    this.rewards = new Rewards(api);
    this.settlements = new Settlements(api);
    this.tokens = new Tokens(api);
    this.wallets = new Wallets(api);
    this.webhooks = new Webhooks(api);
  }
}
