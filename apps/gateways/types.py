"""What ChipIn and a payment provider say to each other, whichever provider it is."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum


@dataclass(frozen=True)
class Order:
    """One contribution, as a provider sees it. It holds no name and no message."""

    reference: str
    amount_cents: int
    currency: str
    created_at: datetime
    expires_at: datetime
    return_url: str
    cancel_url: str
    notify_url: str
    # The provider's id for the checkout, once there is one.
    checkout_id: str = ""
    email: str = ""
    hold: bool = False
    save_card: bool = False


@dataclass(frozen=True)
class Checkout:
    """Where the guest goes: by a link, or by posting `fields` if there are any."""

    url: str
    id: str = ""
    fields: tuple[tuple[str, str], ...] = ()
    # The link opens a phone's app, so a desktop shows it as a QR code.
    is_for_app: bool = False


@dataclass(frozen=True)
class WebhookRequest:
    body: bytes
    headers: Mapping[str, str]
    address: str


class Outcome(StrEnum):
    PAID = "paid"
    # Not paid, and the link still works.
    OPEN = "open"
    PENDING = "pending"
    # Reserved on a card, to be captured or released.
    HELD = "held"
    # This attempt failed. Another may follow on the same checkout.
    FAILED = "failed"
    # Money went back. The amount is all that has been refunded of the payment so far, so these
    # reports can be repeated and reordered without harm.
    REFUNDED = "refunded"
    CHARGED_BACK = "charged_back"
    CHARGEBACK_REVERSED = "chargeback_reversed"
    # Money left our account for this payment, and the provider does not say why.
    DEBITED = "debited"
    # The provider's record of this one payment is missing or makes no sense. It may be paid.
    UNREADABLE = "unreadable"


@dataclass(frozen=True)
class Card:
    token: str
    label: str


@dataclass(frozen=True)
class PaymentUpdate:
    """The provider's verified word on one payment."""

    outcome: Outcome
    # Ours. It may be blank or unknown, and the money has arrived all the same.
    reference: str
    # Theirs.
    payment_id: str
    amount_cents: int = 0
    currency: str = ""
    saved_card: Card | None = None

    def __post_init__(self) -> None:
        """Adapters build these inside Gateway.reading(), so nonsense counts as no answer."""
        # A guest can write anything into a SnapScan link, and their money arrives all the same.
        object.__setattr__(self, "reference", re.sub(r"[^ -~]", "?", self.reference)[:200])
        is_paid = self.outcome == Outcome.PAID
        if not (
            re.fullmatch(r"[!-~]{1,100}" if is_paid else r"[!-~]{0,100}", self.payment_id)
            and re.fullmatch("[A-Z]{3}" if is_paid else "([A-Z]{3})?", self.currency)
            and type(self.amount_cents) is int
            and 0 <= self.amount_cents < 10**15
        ):
            raise ValueError("not a report on a payment")


@dataclass(frozen=True)
class BookedPayment:
    """A payment that we have booked, for asking the provider about it."""

    payment_id: str
    reference: str
    amount_cents: int
    currency: str


@dataclass(frozen=True)
class RefundTotals:
    refunded_cents: int
    is_one_under_way: bool = False


class GatewayError(Exception):
    """Its text holds no secret, and may be shown to ops."""


class WebhookVerificationError(GatewayError):
    """The notification is not the provider's word."""


class GatewayUnavailableError(GatewayError):
    """No usable answer came. The provider may have acted all the same."""


class UnreadableResponseError(GatewayUnavailableError):
    """The provider is there, but this answer is not in a shape that we know."""


class DeclinedError(GatewayError):
    """The provider said no, and did nothing."""


class NotFoundError(DeclinedError):
    pass


class CardRemovedError(DeclinedError):
    pass
