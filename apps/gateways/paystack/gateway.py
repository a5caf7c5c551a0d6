"""The adapter for payments through Paystack.

An event has no id and no signed time, so it only names a payment to look up. A checkout cannot be
cancelled and never expires, so any unpaid one may yet succeed.
"""

import hashlib
import hmac
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date, datetime, timedelta
from fractions import Fraction
from math import ceil
from typing import Any

from django.utils import timezone
from django.utils.functional import lazy
from django.utils.text import get_text_list
from django.utils.translation import gettext_lazy as _

from apps.core.formats.dates import iso_utc
from apps.gateways.activity import Activity
from apps.gateways.base import Gateway, load_json
from apps.gateways.paystack import disputes, transactions
from apps.gateways.paystack.client import PaymentsClient
from apps.gateways.paystack.fields import created_at, has_changed_since
from apps.gateways.paystack.reversals import Reversals, plain_refunds
from apps.gateways.paystack.settlements import fetch_activity
from apps.gateways.prices import VAT_PERCENT
from apps.gateways.types import (
    BookedPayment,
    Checkout,
    DeclinedError,
    DisputeUpdate,
    InvalidRequestError,
    NotFoundError,
    Order,
    Outcome,
    PaymentUpdate,
    RefundTotals,
    WebhookRequest,
    WebhookVerificationError,
)

CHANNELS = {
    "card": _("Card"),
    "apple_pay": "Apple Pay",
    "capitec_pay": "Capitec Pay",
    "eft": "EFT",
    "qr": _("QR code"),
}
_DEFAULT_CHANNELS = "card,apple_pay,capitec_pay"
_DISPUTE_EVENTS = "charge.dispute."
# Paystack does not say whether a list includes the ends of its period.
_MARGIN = timedelta(days=1)


def _list_channels(names: list[str]) -> str:
    """Name them in the language of whoever reads it, since a gateway outlives a request."""
    return lazy(lambda: get_text_list([str(CHANNELS.get(n, n)) for n in names]), str)()


class Paystack(PaymentsClient, Gateway):
    name = "paystack"
    label = "Paystack"
    domains = ("paystack.com",)
    opens_checkouts_remotely = True
    needs_email = True

    def __init__(self, mode: str, options: Mapping[str, str]) -> None:
        super().__init__(mode, options)
        named = (self.option("channels") or _DEFAULT_CHANNELS).lower().split(",")
        self.channels = list(dict.fromkeys(name.strip() for name in named))
        self.method = _list_channels(self.channels)
        self.is_offered = self.option("checkout").lower() != "false"

    def setup_problems(self) -> list[str]:
        problems = super().setup_problems()
        if self.option("checkout").lower() not in ("", "true", "false"):
            problems.append(f"{self.setting('checkout')} must be true or false.")
        if not set(self.channels) <= set(CHANNELS):
            problems.append(f"{self.setting('channels')} takes only {', '.join(CHANNELS)}.")
        return problems

    def start_checkout(self, order: Order) -> Checkout:
        """Open a checkout, under a spare reference if the order's own is refused.

        Paystack takes a reference once, and gives its link only in that answer. If the answer was
        lost, nobody has the link, so only the new checkout can be paid.
        """
        with self.ignoring_pause():
            try:
                return self._initialize(order, order.reference)
            except InvalidRequestError:
                return self._initialize(order, transactions.spare_reference(order.reference))

    def authenticate(self, request: WebhookRequest) -> None:
        digest = hmac.new(self.option("secret_key").encode(), request.body, hashlib.sha512)
        received = request.headers.get("x-paystack-signature", "").encode(errors="replace")
        if not hmac.compare_digest(received, digest.hexdigest().encode()):
            raise WebhookVerificationError("The signature does not match.")

    def read_notification(self, body: bytes) -> list[PaymentUpdate]:
        with self.parsing():
            event = load_json(body)
            name, data = event["event"], event.get("data")
            if name == "charge.success":
                return self._updates(self.verify(data["reference"]))
            if name.startswith("refund."):
                reference = data["transaction_reference"]
            elif name.startswith(_DISPUTE_EVENTS):
                reference = data["transaction"]["reference"]
            else:
                return []
            return self._updates(self.verify(reference), with_reversals=True)

    def is_about_dispute(self, notification: bytes) -> bool:
        with self.parsing():
            return str(load_json(notification)["event"]).startswith(_DISPUTE_EVENTS)

    def look_up(self, orders: Sequence[Order]) -> Iterator[PaymentUpdate]:
        for order in orders:
            try:
                transaction = self.verify(order.checkout_id or order.reference)
            except NotFoundError:
                continue
            with self.parsing():
                # Paystack would call it payable for ever. A late payment is still booked.
                if transaction["status"] == "abandoned" and timezone.now() > order.expires_at:
                    self.check_domain(transaction)
                    yield transactions.update_for(transaction, Outcome.FAILED)
                else:
                    yield from self._row_updates(transaction)

    def statement(
        self, start: datetime, end: datetime, known: Iterable[Order]
    ) -> Iterator[PaymentUpdate]:
        """Return the period's payments, and what went back in it of payments of any age."""
        period = {"from": iso_utc(start - _MARGIN), "to": iso_utc(end + _MARGIN)}
        with self.parsing():
            reversed_ids = set()
            for status in transactions.PAID:
                for row in self.rows("transaction", status=status, **period):
                    yield from self._row_updates(row)
                    if row.get("status") == "reversed":
                        reversed_ids.add(str(row["id"]))
            yield from self._reversals_since(start, skip=reversed_ids)

    def try_credentials(self) -> None:
        self.data("GET", "transaction", params={"perPage": 1})

    def refund_totals(self, paid: BookedPayment) -> RefundTotals:
        with self.parsing():
            reversals = self._reversals(self.verify(paid.payment_id))
            # Waiting would not end it, and a second refund would leave this one able to pay too.
            if held := reversals.refund_needing_attention:
                raise DeclinedError(
                    f"Paystack holds refund {held['id']} until it has the guest's bank account. "
                    "Give it that in its dashboard. Pay no other way while it holds the refund."
                )
            return RefundTotals(reversals.refunded_cents, reversals.has_pending_refund)

    def refund(self, paid: BookedPayment, amount_cents: int, *, key: str) -> bool:
        """Request a refund. Paystack has no idempotency key, so `key` is only a note for ops."""
        with self.parsing():
            if self._reversals(self.verify(paid.payment_id)).is_contested:
                raise DeclinedError(
                    "The guest has disputed this payment at Paystack, and may get it back that "
                    "way. Refund it only once the dispute is won."
                )
            body = {
                "transaction": paid.payment_id,
                "amount": amount_cents,
                "currency": paid.currency,
                "merchant_note": key,
            }
            return bool(self.data("POST", "refund", json=body)["status"] == "processed")

    def disputes(self, since: datetime) -> list[DisputeUpdate]:
        with self.parsing():
            rows = self.rows_since("dispute", since - _MARGIN)
            return [disputes.dispute_update(row) for row in rows]

    def activity(self, since: date, payments: Sequence[BookedPayment]) -> Activity:
        """Return settlements and their fees. Paystack's balance is for transfers, not payments."""
        return fetch_activity(self, since)

    def estimate_fee(self, amount_cents: int) -> int:
        """Return the price of a local card. Paystack rounds up before VAT, and again after it."""
        before_tax_cents = ceil(amount_cents * Fraction("0.029")) + 1_00
        return ceil(before_tax_cents * Fraction(100 + VAT_PERCENT, 100))

    def _initialize(self, order: Order, reference: str) -> Checkout:
        body = {
            "email": order.email,
            "amount": order.amount_cents,
            "currency": order.currency,
            "reference": reference,
            "callback_url": order.return_url,
            "channels": self.channels,
            "metadata": {"cancel_action": order.cancel_url},
        }
        opened = self.data("POST", "transaction/initialize", json=body)
        with self.parsing():
            return Checkout(self.validate_checkout_url(opened["authorization_url"]), id=reference)

    def _row_updates(self, row: Any) -> list[PaymentUpdate]:
        reference = row.get("reference")
        return self.parse_row(
            self._updates,
            row,
            reference=reference and transactions.our_reference(row),
            row_id=reference,
        )

    def _updates(self, transaction: Any, *, with_reversals: bool = False) -> list[PaymentUpdate]:
        self.check_domain(transaction)
        update = transactions.status_update(transaction)
        if transaction["status"] == "reversed" or with_reversals:
            return [update, *self._reversals(transaction).updates()]
        return [update]

    def _reversals(self, transaction: Any) -> Reversals:
        # The rows are checked too, in case a list ignores its filter.
        number, since = str(transaction["id"]), created_at(transaction) - _MARGIN
        refunds = plain_refunds(self.rows_since("refund", since, transaction=number))
        claims = self.rows_since("dispute", since, transaction=number)
        return Reversals(
            transaction,
            [row for row in refunds if _transaction_number(row) == number],
            [row for row in claims if row["transaction"]["reference"] == transaction["reference"]],
        )

    def _reversals_since(self, start: datetime, *, skip: set[str]) -> Iterator[PaymentUpdate]:
        """Yield the updates of each payment that has had a refund or lost a dispute since then.

        `skip` holds the numbers of the transactions that need no more reading, and is added to.
        """

        def read_once(number: str) -> list[PaymentUpdate]:
            if number in skip:
                return []
            skip.add(number)
            return self._updates(self.data("GET", f"transaction/{number}"), with_reversals=True)

        def read_refund(row: Any) -> list[PaymentUpdate]:
            return read_once(_transaction_number(row)) if row["status"] == "processed" else []

        def read_dispute(row: Any) -> list[PaymentUpdate]:
            is_news = disputes.is_lost(row) and has_changed_since(row, start)
            return read_once(_transaction_number(row)) if is_news else []

        for row in self.rows_since("refund", start):
            yield from self.parse_row(read_refund, row, reference="", row_id=f"refund:{row['id']}")
        for row in self.rows_since("dispute", start - disputes.MAX_DURATION):
            row_id = f"dispute:{row['id']}"
            yield from self.parse_row(read_dispute, row, reference="", row_id=row_id)


def _transaction_number(row: Any) -> str:
    """Return the id of a refund's or a dispute's transaction, which comes alone or in an object."""
    transaction = row["transaction"]
    return str(int(transaction["id"] if isinstance(transaction, dict) else transaction))
