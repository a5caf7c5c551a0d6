"""The adapter for Ozow's One API (pay by bank).

A payment is a link, and each attempt on it is a transaction.
"""

import hashlib
import logging
import uuid
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import date, datetime, timedelta
from typing import Any
from urllib.parse import quote

import standardwebhooks
from django.core.cache import cache
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from apps.core import outbound
from apps.core.encryption import decrypt, encrypt
from apps.core.formats.dates import iso_utc, start_of_day
from apps.core.modes import Mode
from apps.gateways.activity import Activity
from apps.gateways.base import MAX_PAGES, Gateway, exact_cents, load_json
from apps.gateways.ozow.activity import read_activity, read_settlement
from apps.gateways.prices import fee_with_tax
from apps.gateways.rows import unreadable_line, valid_id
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
    UnreadableResponseError,
    WebhookRequest,
    WebhookVerificationError,
)

logger = logging.getLogger(__name__)

OUTCOMES = {
    "successful": Outcome.PAID,
    "refunded": Outcome.PAID,  # it was paid first
    "pending": Outcome.PENDING,
    "incomplete": Outcome.OPEN,  # whether it can still be paid is not documented
    "error": Outcome.FAILED,
}
# Any other status of a refund, known or not, may yet move money.
REFUND_FAILED_STATUSES = ("failed", "cancelled", "returned", "invalid", "error")
RENEW_TOKEN_EARLY_SECONDS = 120
# A bank statement has room for 20 characters, which the site's own prefix shares.
BANK_REFERENCE_LENGTH = 10


class Ozow(Gateway):
    name = "ozow"
    label = "Ozow"
    method = _("Pay from your bank")
    required = ("client_id", "client_secret", "site_code", "webhook_secrets")
    base_urls = {
        "live": {"url": "https://one.ozow.com/v1"},
        "test": {"url": "https://stagingone.ozow.com/v1"},
    }
    domains = ("ozow.com",)
    opens_checkouts_remotely = True
    has_chargebacks = False
    has_test_payments = True
    page_size = 50

    def start_checkout(self, order: Order) -> Checkout:
        with self.ignoring_pause():
            try:
                payment = self._create_payment(order, order.reference[:BANK_REFERENCE_LENGTH])
            except InvalidRequestError:
                # The site's prefix may leave no room, and a payment can do without this text.
                payment = self._create_payment(order, "")
        with self.parsing():
            return Checkout(
                url=self.validate_checkout_url(payment["redirectUrl"]), id=payment["id"]
            )

    def authenticate(self, request: WebhookRequest) -> None:
        # Svix signs by the Standard Webhooks scheme, under header names of its own.
        headers = {
            f"webhook-{part}": request.headers.get(f"svix-{part}", "")
            for part in ("id", "timestamp", "signature")
        }
        for secret in self.option("webhook_secrets").replace(",", " ").split():
            try:
                standardwebhooks.Webhook(secret).verify(request.body, headers, json_parse=False)
            except (standardwebhooks.WebhookVerificationError, ValueError, OverflowError):
                continue
            return
        raise WebhookVerificationError(
            "The signature does not match, or is more than five minutes old."
        )

    def read_notification(self, body: bytes) -> list[PaymentUpdate]:
        """Fetch the transaction that the event names, and return its updates.

        Thin or full, the event is only a prompt for that look-up, unless it says that the
        transaction was a test. The look-up may not say so.
        """
        with self.parsing():
            event = load_json(body)
            data = {name.lower(): value for name, value in event["data"].items()}
            transaction_id = data.get("transactionid")
            if event["type"] == "refund.complete":
                if not transaction_id:
                    refund = self._api(
                        "GET", f"/refunds/{_validated_id(data['id'])}", purpose="refund"
                    )
                    transaction_id = refund["transactionId"]
            elif event["type"] != "transaction.complete":
                return []
            elif self._is_live_test(data):
                return self._test_event_updates(data)
            transaction = self._api(
                "GET", f"/transactions/{_validated_id(transaction_id or data['id'])}"
            )
            return self._updates(transaction, include_refunds=event["type"] == "refund.complete")

    def look_up(self, orders: Sequence[Order]) -> Iterator[PaymentUpdate]:
        for order in orders:
            if not order.checkout_id:
                continue  # the guest was never given a link
            path = f"/payments/{order.checkout_id}"
            with self.parsing():
                # Before the attempts, so that one made at the last moment is not missed.
                is_past_due = timezone.now() > order.expires_at
                if is_past_due and self._api("GET", path)["status"].lower() != "expired":
                    yield PaymentUpdate(Outcome.OPEN, order.reference, "")
                date_range = _date_range(order.created_at, timezone.now())
                for transaction in self._pages(f"{path}/transactions", date_range):
                    yield from self._row_updates(transaction)

    def statement(
        self, start: datetime, end: datetime, known: Iterable[Order]
    ) -> Iterator[PaymentUpdate]:
        query = {**_date_range(start, end), "siteCode": self.option("site_code")}
        with self.parsing():
            for transaction in self._pages("/transactions", query):
                yield from self._row_updates(transaction)

    def cancel_checkout(self, order: Order) -> None:
        self._api("POST", f"/payments/{order.checkout_id}/cancel")

    def refund_totals(self, paid: BookedPayment) -> RefundTotals:
        return self._refund_totals(paid.payment_id)

    def refund(self, paid: BookedPayment, amount_cents: int, *, key: str) -> bool:
        body = {
            "amount": _amount(amount_cents),
            "reason": f"ChipIn {key}",
            "realTimePayment": False,
        }
        path = f"/transactions/{paid.payment_id}/refunds"
        refund = self._api("POST", path, json=body, key=key, purpose="refund")
        with self.parsing():
            status = str(refund["status"]).lower()
        if status in REFUND_FAILED_STATUSES:
            raise DeclinedError(
                f"Ozow's refund is {status}. Check that the refund float is topped up."
            )
        return status == "complete"

    def activity(self, since: date, payments: Sequence[BookedPayment]) -> Activity:
        activity = Activity()
        with self.parsing():
            for settlement_id, summary in self._list_settlements(since).items():
                try:
                    found = self._settlement_activity(summary, since)
                except UnreadableResponseError:
                    label = f"Ozow's settlement {settlement_id}"
                    found = Activity([unreadable_line(settlement_id, label)])
                activity.lines += found.lines
                activity.settlements += found.settlements
        return activity

    def try_credentials(self) -> None:
        """Ask for a new token of each scope too, since a cached one outlives a wrong secret."""
        for purpose in ("payment", "refund", "settlement"):
            try:
                self._token(self._scope(purpose), renew=True)
            except DeclinedError as error:
                raise DeclinedError(f"Ozow gives no token for {purpose}s: {error}") from error
        super().try_credentials()

    def estimate_fee(self, amount_cents: int) -> int:
        return fee_with_tax(amount_cents, "2.85", minimum_cents=1_00)  # by local card

    def _list_settlements(self, since: date) -> dict[str, Any]:
        query = _date_range(start_of_day(since), timezone.now())
        query["siteCode"] = self.option("site_code")
        try:
            listed = self._pages("/settlements", query, purpose="settlement")
            return {valid_id(summary["id"]): summary for summary in listed}
        except DeclinedError as error:
            raise DeclinedError(
                "Ozow will not list its settlements. Check that the API client has the scope "
                f"“{self._scope('settlement')}”, or set {self.setting('settlement_scope')}. {error}"
            ) from error

    def _settlement_activity(self, summary: Any, since: date) -> Activity:
        with self.parsing():
            settlement = read_settlement(summary)
        if settlement.day < since:
            return Activity()
        path = f"/settlements/{quote(settlement.id, safe='')}/lineitems"
        try:
            with self.parsing():
                rows = list(self._pages(path, {}, purpose="settlement"))
                return read_activity(summary, rows, self.option("site_code"))
        except (NotFoundError, UnreadableResponseError):
            return Activity([], [replace(settlement, problem="We cannot read its fees.")])

    def _create_payment(self, order: Order, bank_reference: str) -> Any:
        body = {
            "siteCode": self.option("site_code"),
            "region": "ZA",
            "amount": _amount(order.amount_cents),
            "merchantReference": order.reference,
            **({"beneficiaryReference": bank_reference} if bank_reference else {}),
            "expireAt": iso_utc(order.expires_at),
            "returnUrl": order.return_url,
        }
        # A retry gets the first response. Ozow refuses a key that it has seen with another body.
        return self._api("POST", "/payments", json=body, key=f"{order.reference}:{bank_reference}")

    def _row_updates(self, transaction: Any) -> list[PaymentUpdate]:
        reference, row_id = transaction.get("merchantReference"), transaction.get("id")
        return self.parse_row(self._updates, transaction, reference=reference, row_id=row_id)

    def _updates(self, transaction: Any, *, include_refunds: bool = False) -> list[PaymentUpdate]:
        status = transaction["status"].lower()
        if transaction["siteCode"] != self.option("site_code") or status not in OUTCOMES:
            return []
        ids = transaction.get("merchantReference") or "", transaction["id"]
        if OUTCOMES[status] != Outcome.PAID:
            return [PaymentUpdate(OUTCOMES[status], *ids)]
        amount = transaction["amount"]
        cents, currency = exact_cents(amount["value"]), amount["currency"]
        if self._is_live_test(transaction):
            return [PaymentUpdate(Outcome.TEST_PAYMENT, *ids, cents, currency)]
        updates = [PaymentUpdate(Outcome.PAID, *ids, cents, currency)]
        if include_refunds or status == "refunded":
            try:
                refunded_cents = self._refund_totals(transaction["id"]).refunded_cents
            except DeclinedError as error:
                # Without the refund scope, we cannot tell how much of this one is still ours.
                logger.warning("The refunds of Ozow's %s cannot be read: %s", ids[1], error)
                raise UnreadableResponseError(str(error)) from error
            updates.append(PaymentUpdate(Outcome.REFUNDED, *ids, refunded_cents, currency))
        return updates

    def _is_live_test(self, record: Any) -> bool:
        """Return whether an event or a transaction of a live account is flagged as a test."""
        flags = [str(value).lower() for name, value in record.items() if name.lower() == "istest"]
        return self.mode == Mode.LIVE and "true" in flags

    def _test_event_updates(self, data: dict[str, Any]) -> list[PaymentUpdate]:
        if data.get("sitecode", self.option("site_code")) != self.option("site_code"):
            return []
        transaction_id = _validated_id(data.get("transactionid") or data["id"])
        ids = data.get("transactionreference") or "", str(transaction_id)
        cents = exact_cents(data.get("amount") or 0)
        return [PaymentUpdate(Outcome.TEST_PAYMENT, *ids, cents, self.currency)]

    def _refund_totals(self, transaction_id: str) -> RefundTotals:
        refunded_cents, has_pending_refund = 0, False
        with self.parsing():
            for refund in self._pages(
                f"/transactions/{transaction_id}/refunds", {}, purpose="refund"
            ):
                status = str(refund["status"]).lower()
                if status == "complete":
                    refunded_cents += exact_cents(refund["amount"]["value"])
                elif status not in REFUND_FAILED_STATUSES:
                    has_pending_refund = True
        return RefundTotals(refunded_cents, has_pending_refund)

    def _pages(
        self, path: str, query: dict[str, str], *, purpose: str = "payment"
    ) -> Iterator[Any]:
        params: dict[str, str] | None = {**query, "limit": str(self.page_size)}
        for _page in range(MAX_PAGES):
            page = self._api("GET", path, params=params, purpose=purpose)
            yield from page["results"]
            if not (next_url := (page.get("links") or {}).get("next")):
                return
            if not next_url.startswith(f"{self.url}/"):  # our token goes to no other host
                raise GatewayUnavailableError("Ozow's next page is at another address.")
            path, params = next_url.removeprefix(self.url), None
        raise GatewayUnavailableError("Ozow's list does not end.")

    def _api(
        self, method: str, path: str, *, key: str = "", purpose: str = "payment", **content: Any
    ) -> Any:
        scope = self._scope(purpose)
        headers = {"Idempotency-Key": str(uuid.uuid5(uuid.NAMESPACE_URL, key))} if key else {}
        for renew in (False, True):
            headers["Authorization"] = f"Bearer {self._token(scope, renew=renew)}"
            response = self.call(method, self.url + path, headers=headers, **content)
            if response.status != 401:
                break
        return self._parse_response(response)

    def _scope(self, purpose: str) -> str:
        """Return the scope for a "payment", "refund" or "settlement". Each has its own token."""
        return self.option(f"{purpose}_scope") or f"{purpose}s"

    def _token(self, scope: str, *, renew: bool) -> str:
        account = hashlib.sha256(
            f"{self.url} {self.option('client_id')} {scope}".encode()
        ).hexdigest()
        if not renew and (cached := cache.get(f"ozow-token:{account}")):
            return decrypt(cached)
        credentials = {name: self.option(name) for name in ("client_id", "client_secret")}
        form = {"grant_type": "client_credentials", "scope": scope, **credentials}
        grant = self._parse_response(self.call("POST", f"{self.url}/token", data=form))
        with self.parsing():
            lifetime = int(grant["expires_in"]) - RENEW_TOKEN_EARLY_SECONDS  # it is a string
            cache.set(f"ozow-token:{account}", encrypt(grant["access_token"]), lifetime)
            return str(grant["access_token"])

    def _parse_response(self, response: outbound.Response) -> Any:
        if not response.is_success:
            raise self.declined_error(response)
        with self.parsing():
            return load_json(response.body or "{}")


def _amount(cents: int) -> dict[str, object]:
    # Ozow wants a JSON number of rand. The shortest form of this float is the exact amount.
    return {"currency": "ZAR", "value": cents / 100}


def _validated_id(text: str) -> uuid.UUID:
    """Parse an id as a UUID. It goes into the path of a request that carries our token."""
    return uuid.UUID(text)


def _date_range(start: datetime, end: datetime) -> dict[str, str]:
    """Return a date filter a day wider on each side, since its time zone is not documented."""
    day = timedelta(days=1)
    return {"fromDate": f"{start - day:%Y-%m-%d}", "toDate": f"{end + day:%Y-%m-%d}"}
