import json
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import Any, ClassVar, TypeVar

from django.utils import timezone
from django.utils.functional import Promise

from apps.core import audit, outbound, work
from apps.core.modes import Mode
from apps.gateways.activity import Activity
from apps.gateways.throttling import Pause, is_throttled
from apps.gateways.types import (
    BookedPayment,
    Checkout,
    DeclinedError,
    GatewayUnavailableError,
    InvalidRequestError,
    NotFoundError,
    Order,
    Outcome,
    PaymentUpdate,
    RefundTotals,
    ThrottledError,
    UnreadableResponseError,
    WebhookRequest,
)

# A list that runs longer than this is a provider's fault, not a reason to loop for ever.
MAX_PAGES = 2_000
# What reading a response of an unknown shape can raise.
PARSING_ERRORS = (
    ArithmeticError,
    AttributeError,
    LookupError,
    RecursionError,
    TypeError,
    ValueError,
)

Row = TypeVar("Row")


class Gateway(ABC):
    """The adapter for one account at one provider.

    Only `authenticate` is guaranteed to make no network call.
    """

    name: ClassVar[str]
    label: ClassVar[str]
    # How a guest would describe this payment method.
    method: ClassVar[Promise | str]
    required: ClassVar[tuple[str, ...]]
    # The provider's own URLs, by mode and setting. Live mode must use exactly these.
    base_urls: ClassVar[Mapping[str, Mapping[str, str]]]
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
    currency = "ZAR"

    def __init__(self, mode: str, options: Mapping[str, str]) -> None:
        self.mode = mode
        self.options = {**self.base_urls[mode], **options}
        self.url = self.options["url"].rstrip("/")
        self._pause = Pause(f"{self.name}:{mode}")
        self._ignores_pause = False
        self._waits_until: datetime | None = None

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
        self, start: datetime, end: datetime, known: Sequence[Order]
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

    def activity(self, since: date, payments: Sequence[BookedPayment]) -> Activity:
        """Return the charges and settlements from this day on, and the balance if it is stated.

        A provider that has no list of them looks up the `payments` instead.
        """
        return Activity()

    def estimate_fee(self, amount_cents: int) -> int:
        """Return the published price of a payment, with tax, by the dearest usual method."""
        return 0

    def cancel_checkout(self, order: Order) -> None:  # noqa: B027 - most links cannot be closed
        """Make the checkout unpayable, where the provider can."""

    @property
    def simulates_refunds(self) -> bool:
        """Whether this is a sandbox with no refunds, where ours complete without a call."""
        return False

    @property
    def columns(self) -> dict[str, str]:
        """The field values that identify a database row as this account's."""
        return {"provider": self.name, "mode": self.mode}

    @property
    def actor(self) -> audit.Actor:
        return audit.Actor("provider", self.name)

    @property
    def checkout_origins(self) -> tuple[str, ...]:
        return (self.url, *(f"https://*.{domain}" for domain in self.domains))

    def setup_problems(self) -> list[str]:
        """Return a message for each of this account's settings that is missing or invalid."""
        return [
            f"{self.setting(name)} is missing." for name in self.required if not self.option(name)
        ]

    def simulated_settings(self) -> list[str]:
        """Return the names of the URL settings that differ from the provider's live URLs."""
        live_urls = self.base_urls[Mode.LIVE]
        return [
            self.setting(name)
            for name in live_urls
            if self.option(name).rstrip("/") != live_urls[name]
        ]

    def setting(self, option: str) -> str:
        """Return the name of the environment variable that sets this option."""
        return f"{self.name}_{self.mode}_{option}".upper()

    def option(self, name: str) -> str:
        return self.options.get(name, "")

    def call(self, method: str, url: str, **options: Any) -> outbound.Reply:
        """Send a request to the provider.

        Raise ThrottledError if it refuses us for now, or has and the pause is not over. Raise
        GatewayUnavailableError if the fault is the provider's.
        """
        while True:
            try:
                return self._send(method, url, **options)
            except ThrottledError as error:
                if self._waits_until is None or error.until > self._waits_until:
                    raise
                work.release_connection()
                time.sleep(max(0, (error.until - timezone.now()).total_seconds()))

    def check_pause(self) -> None:
        """Raise ThrottledError if the provider has asked us not to call it yet."""
        if not self._ignores_pause and (until := self._pause.ends_at()):
            raise ThrottledError(self.label, until)

    @contextmanager
    def ignoring_pause(self, *, when: bool = True) -> Iterator[None]:
        """Make the block's calls even during a pause, because a guest is waiting for them."""
        before, self._ignores_pause = self._ignores_pause, self._ignores_pause or when
        try:
            yield
        finally:
            self._ignores_pause = before

    @contextmanager
    def waiting_out_pauses(self, limit: timedelta) -> Iterator[None]:
        """Sleep through each pause that ends within `limit` from now, and repeat the call.

        A long run of calls would otherwise start again, and meet the same limit every time.
        """
        self._waits_until = timezone.now() + limit
        try:
            yield
        finally:
            self._waits_until = None

    def _send(self, method: str, url: str, **options: Any) -> outbound.Reply:
        self.check_pause()
        options = {"timeout_seconds": 15, "max_bytes": 10_000_000, **options}
        try:
            response = outbound.request(method, url, from_user=False, **options)
        except outbound.OutboundError as error:
            raise GatewayUnavailableError(f"{self.label}: {error}") from error
        if is_throttled(response):
            raise ThrottledError(self.label, self._pause.start(response))
        if response.status == 408 or response.status >= 500 or 300 <= response.status < 400:
            raise GatewayUnavailableError(f"{self.label} answered {response.status}.")
        return response

    def validate_checkout_url(self, url: str) -> str:
        if not url.startswith(("https://", "http://")):
            raise UnreadableResponseError(f"{self.label} gave no link to pay at.")
        return url

    def declined_error(self, response: outbound.Reply, detail: object = "") -> DeclinedError:
        error_class = {400: InvalidRequestError, 404: NotFoundError}.get(
            response.status, DeclinedError
        )
        return error_class(
            f"{self.label} answered {response.status}: {str(detail or response.text)[:200]}"
        )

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

    @contextmanager
    def parsing(self) -> Iterator[None]:
        """Turn a parsing error in the block into UnreadableResponseError.

        A response in an unknown shape counts as no response.
        """
        try:
            yield
        except PARSING_ERRORS:
            raise UnreadableResponseError(
                f"{self.label} sent something that we cannot read."
            ) from None


def load_json(body: bytes | str) -> Any:
    return json.loads(body, parse_float=Decimal)


def exact_cents(amount: object) -> int:
    """Convert whole units, such as `"22,574.02"` or `Decimal("250.0")`, to cents."""
    cents = Decimal(str(amount).replace(",", "")) * 100
    if not cents.is_finite() or abs(cents) >= 10**15 or cents != int(cents):
        raise ValueError(f"{amount!r} is no amount of money")
    return int(cents)
