import json
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import datetime
from decimal import Decimal
from typing import Any, ClassVar, TypeVar

from django.utils.functional import Promise

from apps.core import audit, outbound
from apps.core.modes import Mode
from apps.gateways.types import (
    BookedPayment,
    Checkout,
    DeclinedError,
    GatewayUnavailableError,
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


class Gateway(ABC):
    """One account at one provider. Only `authenticate` is sure to make no network call."""

    name: ClassVar[str]
    label: ClassVar[str]
    # How a guest would describe this way to pay.
    method: ClassVar[Promise | str]
    required: ClassVar[tuple[str, ...]]
    # The provider's own addresses, by mode and setting. Live mode must use exactly these.
    addresses: ClassVar[Mapping[str, Mapping[str, str]]]
    # The domains that its checkout pages, and their redirects, are on.
    domains: ClassVar[tuple[str, ...]]
    # Starting a checkout is a call to the provider, and not just a link or a form of our making.
    opens_checkouts_remotely: ClassVar[bool] = False
    # Looking many orders up costs no more than looking one up.
    looks_up_together: ClassVar[bool] = False
    needs_email: ClassVar[bool] = False
    # It takes cards, so a guest's bank can take a payment back.
    has_chargebacks: ClassVar[bool] = True
    currency = "ZAR"

    def __init__(self, mode: str, options: Mapping[str, str]) -> None:
        self.mode = mode
        self.options = {**self.addresses[mode], **options}
        self.url = self.options["url"].rstrip("/")

    @abstractmethod
    def start_checkout(self, order: Order) -> Checkout:
        """Safe to repeat for the same order."""

    @abstractmethod
    def authenticate(self, request: WebhookRequest) -> None:
        """Raise WebhookVerificationError unless the provider sent this to this account."""

    @abstractmethod
    def read_notification(self, body: bytes) -> list[PaymentUpdate]:
        """What an authenticated notification means, confirmed with the provider."""

    @abstractmethod
    def look_up(self, orders: Sequence[Order]) -> Iterable[PaymentUpdate]:
        """All that the provider knows of these. Unavailable is never read as "not paid"."""

    @abstractmethod
    def statement(
        self, start: datetime, end: datetime, known: Sequence[Order]
    ) -> Iterable[PaymentUpdate]:
        """Money in and out over at least this period. `known` is for providers with no list."""

    @abstractmethod
    def refund_totals(self, paid: BookedPayment) -> RefundTotals: ...

    @abstractmethod
    def refund(self, paid: BookedPayment, amount_cents: int, *, key: str) -> bool:
        """True once it is done, False if it is under way. Declined leaves it to a person."""

    def cancel_checkout(self, order: Order) -> None:  # noqa: B027 - most links cannot be closed
        """Make the checkout unpayable, where the provider can."""

    @property
    def columns(self) -> dict[str, str]:
        """What marks a row as this account's."""
        return {"provider": self.name, "mode": self.mode}

    @property
    def actor(self) -> audit.Actor:
        return audit.Actor("provider", self.name)

    @property
    def checkout_origins(self) -> tuple[str, ...]:
        return (self.url, *(f"https://*.{domain}" for domain in self.domains))

    def setup_problems(self) -> list[str]:
        return [
            f"{self.setting(name)} is missing." for name in self.required if not self.option(name)
        ]

    def simulated_settings(self) -> list[str]:
        real = self.addresses[Mode.LIVE]
        return [self.setting(name) for name in real if self.option(name).rstrip("/") != real[name]]

    def setting(self, option: str) -> str:
        return f"{self.name}_{self.mode}_{option}".upper()

    def option(self, name: str) -> str:
        return self.options.get(name, "")

    def call(self, method: str, url: str, **options: Any) -> outbound.Reply:
        """A request to the provider. Being throttled, or a fault of theirs, is Unavailable."""
        options = {"timeout_seconds": 15, "max_bytes": 10_000_000, **options}
        try:
            reply = outbound.request(method, url, from_user=False, **options)
        except outbound.OutboundError as error:
            raise GatewayUnavailableError(f"{self.label}: {error}") from error
        if reply.status in (408, 429) or reply.status >= 500 or 300 <= reply.status < 400:
            raise GatewayUnavailableError(f"{self.label} answered {reply.status}.")
        return reply

    def checked_link(self, url: str) -> str:
        if not url.startswith(("https://", "http://")):
            raise UnreadableResponseError(f"{self.label} gave no link to pay at.")
        return url

    def declined(self, reply: outbound.Reply, detail: object = "") -> DeclinedError:
        kind = NotFoundError if reply.status == 404 else DeclinedError
        return kind(f"{self.label} answered {reply.status}: {str(detail or reply.text)[:200]}")

    def read_row(
        self,
        read: Callable[[Row], list[PaymentUpdate]],
        row: Row,
        *,
        reference: object,
        row_id: object,
    ) -> list[PaymentUpdate]:
        """One bad row hides no other. If it has not even an id, the list itself is suspect."""
        try:
            with self.reading():
                return read(row)
        except (NotFoundError, UnreadableResponseError):
            if not row_id:
                raise
        with self.reading():
            return [PaymentUpdate(Outcome.UNREADABLE, str(reference or ""), str(row_id))]

    @contextmanager
    def reading(self) -> Iterator[None]:
        """An answer in a shape that we do not know is no answer."""
        try:
            yield
        except (
            ArithmeticError,
            AttributeError,
            LookupError,
            RecursionError,
            TypeError,
            ValueError,
        ):
            raise UnreadableResponseError(
                f"{self.label} sent something that we cannot read."
            ) from None


def load_json(body: bytes | str) -> Any:
    return json.loads(body, parse_float=Decimal)


def exact_cents(amount: object) -> int:
    """Whole units such as `"22,574.02"` or `Decimal("250.0")`, as cents."""
    cents = Decimal(str(amount).replace(",", "")) * 100
    if not cents.is_finite() or abs(cents) >= 10**15 or cents != int(cents):
        raise ValueError(f"{amount!r} is no amount of money")
    return int(cents)
