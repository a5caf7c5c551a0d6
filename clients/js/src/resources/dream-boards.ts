import type { AnyOf, List, ListParams } from "../pages.js";
import { path, Resource, type PostOptions } from "../transport.js";
import type { BankAccount, Payout, PayoutMethod } from "./payouts.js";

export type GiftType = "takealot_product" | "philanthropy" | "custom";
export type BoardStatus =
  | "draft"
  | "active"
  | "funded"
  | "closed"
  | "paid_out"
  | "expired"
  | "cancelled";

/** Of guests' pages and mails. They get English until the operator enables it. */
export type Language = "en" | "af" | "zu" | "xh" | "ms";

export interface Product {
  productName: string;
  /** In cents. */
  productPrice: number;
  /** Required for `takealot_product`. */
  productUrl?: string;
  productImage?: string;
}

export interface Cause {
  causeId: string;
  causeName: string;
  impactDescription?: string;
  causeDescription?: string;
  /** A URL. It is kept for you, and not fetched. */
  causeImage?: string;
  /** Such as what the impact costs. It changes no goal or payout. */
  amountCents?: number;
}

/** Your own keys, up to 50. They are never renamed. */
export type BoardMetadata = Record<string, string | number | boolean | null>;

type Gift =
  | { giftType: "takealot_product" | "custom"; giftData: Product }
  | { giftType: "philanthropy"; giftData: Cause };

export type DreamBoard = Gift & {
  id: string;
  slug: string;
  externalId: string | null;
  metadata: BoardMetadata;
  childName: string;
  childPhotoUrl: string | null;
  birthdayDate: string | null;
  payoutMethod: PayoutMethod;
  /** Null once the family has deleted its account. */
  payoutEmail: string | null;
  overflowGiftData: Cause | null;
  currency: string;
  goalCents: number;
  raisedCents: number;
  overflowCents: number;
  message: string | null;
  language: Language;
  deadline: string;
  status: BoardStatus;
  displayMode: "gift" | "charity";
  contributionCount: number;
  publicUrl: string;
  createdAt: string;
  updatedAt: string;
};

export type NewDreamBoard = Gift & {
  childName: string;
  childPhotoUrl?: string;
  /** Such as `2027-03-13`. */
  birthdayDate?: string;
  payoutMethod?: PayoutMethod;
  /** Who gets anything over the goal. By default, a children's charity chosen by ChipIn. */
  overflowGiftData?: Cause;
  goalCents: number;
  message?: string;
  language?: Language;
  /** A Date is that instant. A string such as `2027-03-12` is that day's end in Johannesburg. */
  deadline: Date | string;
  payoutEmail: string;
  /** For `bank_transfer`. Without it, the parent is asked. */
  bankAccount?: BankAccount;
  status?: "active" | "draft";
  /** Your own id for it. It need not be unique, and is never erased. */
  externalId?: string | null;
  metadata?: BoardMetadata | null;
};

export interface DreamBoardChanges {
  externalId?: string | null;
  /** Merged into the board's. A key that is null or empty is removed, and null removes them all. */
  metadata?: BoardMetadata | null;
  message?: string | null;
  language?: Language;
  /** Can only be extended. */
  deadline?: Date | string;
  /** A change to either of these holds the board's payouts for a day. */
  payoutEmail?: string;
  bankAccount?: BankAccount;
  /** `active` publishes a draft. `cancelled` refunds everyone. The board's own changes nothing. */
  status?: BoardStatus;
}

export interface DreamBoardFilters extends ListParams {
  status?: AnyOf<BoardStatus>;
  giftType?: AnyOf<GiftType>;
  externalId?: AnyOf<string>;
}

export const DEFAULT_OVERFLOW: Readonly<Cause> = {
  causeId: "chipin-choice",
  causeName: "A children’s charity chosen by ChipIn",
};

/** Wherever a board's id is asked for, its slug works too. */
export class DreamBoards extends Resource {
  create(board: NewDreamBoard, options?: PostOptions): Promise<DreamBoard> {
    const fallback = board.giftType === "philanthropy" ? undefined : DEFAULT_OVERFLOW;
    const overflowGiftData = board.overflowGiftData ?? fallback;
    return this.api.post("/dream-boards", { ...board, overflowGiftData }, options);
  }

  get(id: string): Promise<DreamBoard> {
    return this.api.get(path`/dream-boards/${id}`);
  }

  list(params?: DreamBoardFilters): List<DreamBoard> {
    return this.api.list("/dream-boards", params);
  }

  update(id: string, changes: DreamBoardChanges): Promise<DreamBoard> {
    return this.api.patch(path`/dream-boards/${id}`, changes);
  }

  close(
    id: string,
    params?: { reason?: "manual" | "deadline_reached" | "goal_reached" },
    options?: PostOptions,
  ): Promise<DreamBoard & { payouts: Payout[] }> {
    return this.api.post(path`/dream-boards/${id}/close`, params, options);
  }

  /** Brings its deadline to now, which closes it, or expires it if it is empty. Test keys only. */
  reachTestDeadline(id: string, options?: PostOptions): Promise<DreamBoard & { payouts: Payout[] }> {
    return this.api.post(path`/test/dream-boards/${id}/reach-deadline`, {}, options);
  }
}
