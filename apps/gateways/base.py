import json
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import Any, ClassVar, TypeVar

from django.utils import timezone
from django.utils.functional import Promise

from apps.gateways.account import ProviderAccount
from apps.gateways.activity import Activity
from apps.gateways.types import (
    BookedPayment,
    Checkout,
    DisputeUpdate,
    NotFoundError,
    Order,
    Outcome,
    PaymentUpdate,
    RefundTotals,
    UnreadableResponseError,
    WebhookRequest,
)

# A list that runs longer than this is a provider's fault, not a reason to loop for ever.
MAX_PAGES = 2_000
Row = TypeVar("Row")


class Gateway(ProviderAccount, ABC):
    """The adapter that takes payments through one account at one provider.

    Only `authenticate` is guaranteed to make no network call.
    """

    # How a guest would describe this payment method.
    method: Promise | str
    # If not, guests cannot choose it, and its earlier payments are still looked after.
    is_offered = True
    # The domains that its checkout pages, and their redirects, are on.
    domains: ClassVar[tuple[str, ...]]
    # Starting a checkout is a call to the provider, and not just a link or a form of our making.
    opens_checkouts_remotely: ClassVar[bool] = False
    # Looking many orders up costs no more than looking one up.
    supports_batch_lookup: ClassVar[bool] = False
    # If it does not, only the fall in its balance shows that it has paid our bank.
    lists_settlements: ClassVar[bool] = True
    needs_email: ClassVar[bool] = False
    # It takes cards, so a guest's bank can take a payment back.
    has_chargebacks: ClassVar[bool] = True
    # A live account can report a test as paid, and says that it is a test only some of the time.
    has_test_payments: ClassVar[bool] = False

    @abstractmethod
    def start_checkout(self, order: Order) -> Checkout:
        """Start a checkout for the order. It is safe to repeat for the same order."""

    @abstractmethod
    def authenticate(self, request: WebhookRequest) -> None:
        """Raise WebhookVerificationError unless the provider sent this to this account."""

    @abstractmethod
    def read_notification(self, body: bytes) -> list[PaymentUpdate]:
        """Return the updates in an authenticated notification, confirmed with the provider."""

    @abstractmethod
    def look_up(self, orders: Sequence[Order]) -> Iterable[PaymentUpdate]:
        """Return every update that the provider has for these orders.

        A GatewayUnavailableError must never be read as "not paid".
        """

    @abstractmethod
    def statement(
        self, start: datetime, end: datetime, known: Iterable[Order]
    ) -> Iterable[PaymentUpdate]:
        """Return the money in and out over at least this period.

        A provider that cannot list its payments looks up the `known` orders instead.
        """

    @abstractmethod
    def refund_totals(self, paid: BookedPayment) -> RefundTotals:
        """Return how much of the payment has been refunded, and whether a refund is pending."""

    @abstractmethod
    def refund(self, paid: BookedPayment, amount_cents: int, *, key: str) -> bool:
        """Request a refund. Return True if it is complete, and False if it is pending.

        A DeclinedError leaves the refund for a person to make.
        """

    def try_credentials(self) -> None:
        """Make a call that only reads, and raise a GatewayError if it fails."""
        now = timezone.now()
        next(iter(self.statement(now, now, [])), None)

    def activity(self, since: date, payments: Sequence[BookedPayment]) -> Activity:
        """Return the charges and settlements from this day on, and the balance if it is stated.

        A provider that has no list of them looks up the `payments` instead.
        """
        return Activity()

    def disputes(self, since: datetime) -> list[DisputeUpdate]:
        """Return the disputes opened since then, if the provider lists them."""
        return []

    def is_about_dispute(self, notification: bytes) -> bool:
        """Return whether an authenticated notification is a reason to list the disputes now."""
        return False

    def estimate_fee(self, amount_cents: int) -> int:
        """Return the published price of a payment, with tax, by the dearest usual method."""
        return 0

    def cancel_checkout(self, order: Order) -> None:
        """Make the checkout unpayable, where the provider can."""

    @property
    def simulates_refunds(self) -> bool:
        """Whether this is a sandbox with no refunds, where ours complete without a call."""
        return False

    @property
    def checkout_origins(self) -> tuple[str, ...]:
        return (self.url, *(f"https://*.{domain}" for domain in self.domains))

    def validate_checkout_url(self, url: str) -> str:
        if not url.startswith(("https://", "http://")):
            raise UnreadableResponseError(f"{self.label} gave no link to pay at.")
        return url

    def parse_row(
        self,
        parse: Callable[[Row], list[PaymentUpdate]],
        row: Row,
        *,
        reference: object,
        row_id: object,
    ) -> list[PaymentUpdate]:
        """Parse one row of a list, and return an UNREADABLE update if that fails.

        One bad row must not hide the others. If the row has no id either, the whole list is
        suspect, so the error is raised.
        """
        try:
            with self.parsing():
                return parse(row)
        except (NotFoundError, UnreadableResponseError):
            if not row_id:
                raise
        with self.parsing():
            return [PaymentUpdate(Outcome.UNREADABLE, str(reference or ""), str(row_id))]


def load_json(body: bytes | str) -> Any:
    return json.loads(body, parse_float=Decimal)


def exact_cents(amount: object) -> int:
    """Convert whole units, such as `"22,574.02"` or `Decimal("250.0")`, to cents."""
    cents = Decimal(str(amount).replace(",", "")) * 100
    if not cents.is_finite() or abs(cents) >= 10**15 or cents != int(cents):
        raise ValueError(f"{amount!r} is no amount of money")
    return int(cents)
