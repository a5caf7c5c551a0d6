from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime, timedelta
from ipaddress import IPv4Network, IPv6Network, ip_address, ip_network
from typing import Any

from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from apps.core import outbound
from apps.core.formats.dates import start_of_day
from apps.core.formats.money import format_decimal
from apps.gateways.activity import Activity
from apps.gateways.base import MAX_PAGES, Gateway, exact_cents, load_json
from apps.gateways.payfast import history, signing
from apps.gateways.payfast.activity import read_activity
from apps.gateways.prices import fee_with_tax
from apps.gateways.types import (
    BookedPayment,
    Checkout,
    DeclinedError,
    GatewayUnavailableError,
    NeedsBankAccountError,
    Order,
    Outcome,
    PaymentUpdate,
    RefundTotals,
    WebhookRequest,
    WebhookVerificationError,
)

# Where PayFast says that its notifications come from, with the addresses added in July 2025.
SOURCE_RANGES = (
    *("197.97.145.144/28", "41.74.179.192/27", "102.216.36.0/28", "102.216.36.128/28"),
    *("144.126.193.139", "13.245.74.88"),
    *(f"3.163.{third}.237" for third in range(232, 253)),
)
OUTCOMES = {
    "COMPLETE": Outcome.PAID,
    "PENDING": Outcome.PENDING,
    "FAILED": Outcome.FAILED,
    "CANCELLED": Outcome.FAILED,
}


class PayFast(Gateway):
    name = "payfast"
    label = "PayFast"
    method = _("Card or instant EFT")
    required = ("merchant_id", "merchant_key", "passphrase")
    base_urls = {
        "live": {"url": "https://www.payfast.co.za", "api_url": "https://api.payfast.co.za"},
        "test": {"url": "https://sandbox.payfast.co.za", "api_url": "https://api.payfast.co.za"},
    }
    domains = ("payfast.co.za", "payfast.io")
    supports_batch_lookup = True
    page_size = 1000

    @property
    def simulates_refunds(self) -> bool:
        return self.mode == "test" and self.option("has_refunds").lower() != "true"

    def start_checkout(self, order: Order) -> Checkout:
        fields = [
            ("merchant_id", self.option("merchant_id")),
            ("merchant_key", self.option("merchant_key")),
            ("return_url", order.return_url),
            ("cancel_url", order.cancel_url),
            ("notify_url", order.notify_url),
            ("m_payment_id", order.reference),
            ("amount", format_decimal(order.amount_cents)),
            ("item_name", "ChipIn birthday gift"),
        ]
        form = signing.signed_form(fields, self.option("passphrase"))
        return Checkout(url=f"{self.url}/eng/process", fields=tuple(form))

    def authenticate(self, request: WebhookRequest) -> None:
        fields = dict(signing.verify_notification(request.body, self.option("passphrase")))
        if not any(ip_address(request.address) in network for network in self._source_networks()):
            raise WebhookVerificationError(f"{request.address} is not one of PayFast's addresses.")
        if fields.get("merchant_id") != self.option("merchant_id"):
            raise WebhookVerificationError("The notification is for another merchant.")

    def read_notification(self, body: bytes) -> list[PaymentUpdate]:
        """Confirm the notification with PayFast, and return its update.

        The amount is compared with ours where the payment is booked, as for every provider.
        """
        pairs = signing.verify_notification(body, self.option("passphrase"))
        response = self.call(
            "POST",
            f"{self.url}/eng/query/validate",
            content=signing.encode_pairs(pairs),
            headers={"Content-Type": "application/x-www-form-urlencoded"},
            keep_alive=True,
        )
        if response.text.strip() == "INVALID":
            raise WebhookVerificationError("PayFast says that it did not send this.")
        if response.text.strip() != "VALID":
            raise GatewayUnavailableError(
                f"PayFast's confirmation was neither yes nor no ({response.status})."
            )
        with self.parsing():
            fields = dict(pairs)
            if not (outcome := OUTCOMES.get(fields["payment_status"])):
                return []
            reference, payment_id = fields.get("m_payment_id", ""), fields["pf_payment_id"]
            amount_cents = exact_cents(fields["amount_gross"])
            return [PaymentUpdate(outcome, reference, payment_id, amount_cents, self.currency)]

    def look_up(self, orders: Sequence[Order]) -> Iterator[PaymentUpdate]:
        references = {order.reference for order in orders}
        for update in self._history(min(order.created_at for order in orders), timezone.now()):
            if update.outcome != Outcome.DEBITED and update.reference in references:
                yield update

    def statement(
        self, start: datetime, end: datetime, known: Iterable[Order]
    ) -> Iterator[PaymentUpdate]:
        return self._history(start, end)

    def refund_totals(self, paid: BookedPayment) -> RefundTotals:
        state = self._refund_state(paid)
        with self.parsing():
            # With nothing available, the remainder does not say whether anything was refunded.
            if state["status"] == "NOT_AVAILABLE":
                return RefundTotals(self._sum_listed_refunds(paid))
            return RefundTotals(
                int(state["amount_original"]) - int(state["amount_available_for_refund"])
            )

    def refund(self, paid: BookedPayment, amount_cents: int, *, key: str) -> bool:
        state = self._refund_state(paid)
        with self.parsing():
            kind = "refund_full" if amount_cents == paid.amount_cents else "refund_partial"
            if state["status"] != "REFUNDABLE":
                raise DeclinedError(f"PayFast cannot refund this payment: {state.get('errors')}")
            if state[kind]["method"] != "PAYMENT_SOURCE":
                raise NeedsBankAccountError(
                    "PayFast needs the guest's bank details for this refund."
                )
        fields = {"amount": str(amount_cents), "reason": f"ChipIn {key}", "notify_buyer": "1"}
        response = self._api("POST", f"refunds/{paid.payment_id}", fields)
        with self.parsing():
            if (data := load_json(response.body)["data"])["response"] is not True:
                raise self.declined_error(response, data.get("message"))
        return True

    def activity(self, since: date, payments: Sequence[BookedPayment]) -> Activity:
        pages = self._history_pages(start_of_day(since), timezone.now())
        with self.parsing():
            return read_activity(pages, since)

    def estimate_fee(self, amount_cents: int) -> int:
        return fee_with_tax(amount_cents, "3.2", plus_cents=2_00)  # by card

    def setup_problems(self) -> list[str]:
        try:
            self._source_networks()
        except ValueError:
            return [f"{self.setting('source_ranges')} must list networks, such as 192.0.2.0/24."]
        if self.option("has_refunds").lower() not in ("", "true", "false"):
            return [f"{self.setting('has_refunds')} must be true or false."]
        return super().setup_problems()

    def _source_networks(self) -> list[IPv4Network | IPv6Network]:
        ranges = self.option("source_ranges").replace(",", " ").split() or SOURCE_RANGES
        return [ip_network(network) for network in ranges]

    def _history(self, start: datetime, end: datetime) -> Iterator[PaymentUpdate]:
        for rows in self._history_pages(start, end):
            for row in rows:
                reference, row_id = row["M Payment ID"], row["PF Payment ID"]
                yield from self.parse_row(
                    history.payment_updates, row, reference=reference, row_id=row_id
                )

    def _history_pages(self, start: datetime, end: datetime) -> Iterator[list[dict[str, str]]]:
        # Whether `to` is inclusive is not documented, so the window is a day wider each side.
        window = {
            "from": (timezone.localdate(start) - timedelta(days=1)).isoformat(),
            "to": (timezone.localdate(end) + timedelta(days=1)).isoformat(),
            "limit": str(self.page_size),
        }
        for page in range(MAX_PAGES):
            offset = str(page * self.page_size)
            response = self._api("GET", "transactions/history", {**window, "offset": offset})
            with self.parsing():
                rows = history.read_rows(response.text)
            yield rows
            if len(rows) < self.page_size:
                return
        raise GatewayUnavailableError("PayFast's history does not end.")

    def _refund_state(self, paid: BookedPayment) -> Any:
        response = self._api("GET", f"refunds/query/{paid.payment_id}", {})
        with self.parsing():
            state = load_json(response.body)
            return state["data"]["response"] if "data" in state else state

    def _sum_listed_refunds(self, paid: BookedPayment) -> int:
        listed = load_json(self._api("GET", f"refunds/{paid.payment_id}", {}).body)
        amounts = [int(row["amount"]) for row in listed["data"]["response"]["transactions"]]
        return -sum(amount for amount in amounts if amount < 0)

    def _api(self, method: str, path: str, fields: dict[str, str]) -> outbound.Response:
        headers = {
            "merchant-id": self.option("merchant_id"),
            "version": "v1",
            "timestamp": timezone.localtime().isoformat(timespec="seconds"),
        }
        headers["signature"] = signing.api_signature(
            {**headers, **fields}, self.option("passphrase")
        )
        query = {"testing": "true"} if self.mode == "test" else {}
        response = self.call(
            method,
            f"{self.option('api_url').rstrip('/')}/{path}",
            headers=headers,
            params={**query, **fields} if method == "GET" else query,
            data=fields if method == "POST" else None,
        )
        if not response.is_success:
            raise self.declined_error(response)
        return response
