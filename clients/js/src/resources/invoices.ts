import type { AnyOf, List, ListParams } from "../pages.js";
import { path, Resource, type PostOptions } from "../transport.js";

export type InvoiceStatus =
  | "pending"
  | "partial"
  | "confirming"
  | "paid"
  | "expired"
  | "cancelled"
  | "refunded";
export type InvoiceCurrency = "ZAR" | "USD";
export type InvoiceMetadata = Record<string, string | number | boolean | null>;

export interface NewInvoice {
  title: string;
  description?: string;
  items: { name: string; description?: string; quantity: number; unitPriceCents: number }[];
  taxCents?: number;
  /** By default ZAR. One USD counts as one USDT. */
  currency?: InvoiceCurrency;
  /** Seconds, by default 1800. */
  expiresIn?: number;
  metadata?: InvoiceMetadata;
}

/** Micros are millionths of a USDT. */
export interface Invoice {
  id: string;
  title: string;
  description: string | null;
  items: {
    name: string;
    description: string | null;
    quantity: number;
    unitPriceCents: number;
    totalCents: number;
  }[];
  subtotalCents: number;
  taxCents: number;
  totalCents: number;
  currency: InvoiceCurrency;
  rate: string;
  usdtAmountMicros: number;
  usdtAmount: string;
  network: string;
  address: string;
  status: InvoiceStatus;
  /** Includes what is not confirmed yet. Deliver on the status `paid`, never on this. */
  paymentProgress: {
    receivedMicros: number;
    requiredMicros: number;
    remainingMicros: number;
    percent: number;
  };
  confirmedMicros: number;
  refundedMicros: number;
  problem: "underpaid" | "overpaid" | "paid_late" | "implausible_amount" | null;
  customerUrl: string;
  metadata: InvoiceMetadata;
  createdAt: string;
  expiresAt: string;
  paidAt: string | null;
  cancelledAt: string | null;
}

export interface InvoicePayment {
  id: string;
  amountMicros: number;
  status: "detected" | "confirming" | "confirmed" | "failed" | "orphaned";
  confirmations: number;
  txHash: string;
  logIndex: number;
  blockNumber: number;
  /** Often an exchange: never refund to it. */
  fromAddress: string | null;
  isLate: boolean;
  detectedAt: string;
  confirmedAt: string | null;
}

export interface InvoiceRefund {
  id: string;
  amountMicros: number;
  txHash: string;
  createdAt: string;
}

export interface InvoiceDetail extends Invoice {
  payments: InvoicePayment[];
  refunds: InvoiceRefund[];
  auditLog: {
    event: string;
    timestamp: string;
    actor: string;
    requestId: string;
    data: Record<string, unknown>;
  }[];
  webhookDeliveries: {
    id: string;
    event: string;
    url: string;
    status: string;
    attempts: number;
    deliveredAt: string | null;
  }[];
}

export interface InvoiceFilters extends ListParams {
  status?: AnyOf<InvoiceStatus>;
  currency?: AnyOf<InvoiceCurrency>;
  /** Both bound `totalCents`. */
  amountGte?: number;
  amountLte?: number;
}

export interface InvoiceAnalytics {
  period: string;
  groupBy: "day" | "week" | "month";
  metrics: {
    totalInvoices: number;
    totalAmountMicros: number;
    paidInvoices: number;
    paidAmountMicros: number;
    conversionRate: number;
    averageAmountMicros: number;
  };
  byCurrency: {
    currency: InvoiceCurrency;
    invoices: number;
    paid: number;
    amountCents: number;
    paidAmountCents: number;
  }[];
  timeSeries: {
    date: string;
    invoices: number;
    paid: number;
    amountMicros: number;
    paidAmountMicros: number;
  }[];
}

export class Invoices extends Resource {
  create(params: NewInvoice, options?: PostOptions): Promise<Invoice> {
    return this.api.post("/invoices", params, options);
  }

  get(id: string): Promise<InvoiceDetail> {
    return this.api.get(path`/invoices/${id}`);
  }

  list(params?: InvoiceFilters): List<Invoice> {
    return this.api.list("/invoices", params);
  }

  cancel(id: string, options?: PostOptions): Promise<Invoice> {
    return this.api.post(path`/invoices/${id}/cancel`, {}, options);
  }

  analytics(params?: {
    period?: `${number}d`;
    groupBy?: InvoiceAnalytics["groupBy"];
  }): Promise<InvoiceAnalytics> {
    return this.api.get("/analytics", params);
  }
}
