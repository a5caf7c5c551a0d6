"""Provider-neutral types and errors that the gateway adapters take, return and raise."""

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
    """A provider's checkout page, reached by a link or, if there are `fields`, by posting them."""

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
    # updates can be repeated and reordered without harm.
    REFUNDED = "refunded"
    CHARGED_BACK = "charged_back"
    CHARGEBACK_REVERSED = "chargeback_reversed"
    # Money left our account for this payment, and the provider does not say why.
    DEBITED = "debited"
    # The provider's record of this one payment is missing or makes no sense. It may be paid.
    UNREADABLE = "unreadable"
    # The provider calls it paid, but as a test on a live account. No money moved.
    TEST_PAYMENT = "test_payment"


@dataclass(frozen=True)
class Card:
    token: str
    label: str


@dataclass(frozen=True)
class PaymentUpdate:
    """A verified status update from the provider about one payment."""

    outcome: Outcome
    # Our reference. It may be blank or unknown, and the money has arrived all the same.
    reference: str
    # The provider's id.
    payment_id: str
    amount_cents: int = 0
    currency: str = ""
    saved_card: Card | None = None

    def __post_init__(self) -> None:
        """Sanitise the reference and validate the other fields.

        Adapters build updates inside Gateway.parsing(), so an invalid one counts as an unreadable
        response.
        """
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
    """A payment that we have booked, as needed to query or refund it at the provider."""

    payment_id: str
    reference: str
    amount_cents: int
    currency: str


@dataclass(frozen=True)
class RefundTotals:
    refunded_cents: int
    has_pending_refund: bool = False


class DisputeOutcome(StrEnum):
    # The provider waits for our answer.
    NEEDS_RESPONSE = "needs_response"
    UNDER_REVIEW = "under_review"
    WON = "won"
    LOST = "lost"


@dataclass(frozen=True)
class DisputeUpdate:
    """A provider's record of a guest's claim against a payment. It moves no money by itself."""

    outcome: DisputeOutcome
    # The provider's ids of the dispute and of the payment, and our reference.
    id: str
    payment_id: str
    reference: str
    amount_cents: int
    reason: str = ""
    due_at: datetime | None = None


class GatewayError(Exception):
    """The base of all gateway errors. Its text holds no secret, and may be shown to ops."""


class WebhookVerificationError(GatewayError):
    """The notification could not be verified as coming from the provider."""


class GatewayUnavailableError(GatewayError):
    """No usable response came. The provider may have acted all the same."""


class ThrottledError(GatewayUnavailableError):
    """The provider has asked us to make no call before `until`."""

    def __init__(self, label: str, until: datetime) -> None:
        super().__init__(f"{label} has asked us to slow down.")
        self.until = until


class UnreadableResponseError(GatewayUnavailableError):
    """The provider responded, but in a shape that we do not know."""


class DeclinedError(GatewayError):
    """The provider refused the request, and did nothing."""


class InvalidRequestError(DeclinedError):
    """The provider found something wrong in what we sent."""


class NotFoundError(DeclinedError):
    """The provider has no such record."""


class NeedsBankAccountError(DeclinedError):
    """This refund cannot go back the way that its payment came, however often we ask."""


class CardRemovedError(DeclinedError):
    """The saved card's token is invalid or has expired."""
