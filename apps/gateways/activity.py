"""What a provider reports about our account there: its charges, settlements and balance."""

from dataclasses import dataclass, field
from datetime import date
from enum import StrEnum


class LineKind(StrEnum):
    PAYMENT_FEE = "payment_fee"
    REFUND_FEE = "refund_fee"
    DISPUTE_FEE = "dispute_fee"
    SETTLEMENT_FEE = "settlement_fee"
    OTHER_FEE = "other_fee"
    # A settlement's total fee, less the rounded fees of its lines.
    ROUNDING = "rounding"
    # Still ours, but kept back for now.
    RESERVE = "reserve"
    # It changed the balance, and we cannot tell what it is.
    UNEXPLAINED = "unexplained"


@dataclass(frozen=True)
class ActivityLine:
    """A change in the balance that is no guest's payment, refund or chargeback."""

    # The same at every reading, and unique within the account.
    id: str
    kind: LineKind
    day: date
    # Above zero leaves the available balance. A fee includes its tax.
    cents: int
    # The provider's id of the payment that it is about, or else our reference.
    payment_id: str = ""
    reference: str = ""
    # How the guest paid, in a word or two for ops, such as "card" or "EFT".
    method: str = ""
    description: str = ""


@dataclass(frozen=True)
class Settlement:
    """Money that the provider has sent to our bank."""

    id: str
    day: date
    # What the bank will show, or what it would with no fee if `fee_is_unknown`.
    cents: int
    # Text that the bank's line will hold, if the provider says.
    bank_reference: str = ""
    # Only the bank's line will show what was charged for `payment_ids`.
    fee_is_unknown: bool = False
    payment_ids: tuple[str, ...] = ()
    # Why a person should look at it.
    problem: str = ""


@dataclass
class Activity:
    lines: list[ActivityLine] = field(default_factory=list)
    settlements: list[Settlement] = field(default_factory=list)
    # All that the provider says it holds for us now, after fees and with any reserve.
    balance_cents: int | None = None
    # The reserve, where the provider gives a total and no lines for it.
    reserved_cents: int | None = None
