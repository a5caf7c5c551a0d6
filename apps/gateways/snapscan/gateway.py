"""The adapter for SnapScan.

Anyone can edit a payment link, so only `totalAmount` from SnapScan's API is trusted.
"""

import base64
import hashlib
import hmac
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime, timedelta
from typing import Any
from urllib.parse import parse_qs, quote, urlencode

from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from apps.core import outbound
from apps.core.formats.dates import iso_utc, start_of_day
from apps.gateways.activity import Activity
from apps.gateways.base import MAX_PAGES, Gateway, load_json
from apps.gateways.paging import RepeatFilter
from apps.gateways.prices import fee_with_tax
from apps.gateways.snapscan.activity import MAX_SETTLEMENT_DELAY, read_batch, statement_references
from apps.gateways.types import (
    BookedPayment,
    Checkout,
    GatewayUnavailableError,
    NeedsBankAccountError,
    Order,
    Outcome,
    PaymentUpdate,
    RefundTotals,
    WebhookRequest,
    WebhookVerificationError,
)

OUTCOMES = {"completed": Outcome.PAID, "pending": Outcome.PENDING, "error": Outcome.FAILED}
MAX_LINK_LENGTH = 256


class SnapScan(Gateway):
    name = "snapscan"
    label = "SnapScan"
    method = _("Scan, or open the app")
    required = ("snap_code", "api_key", "webhook_key")
    # There is no sandbox, so test mode has no URL unless it is given a simulator's.
    base_urls = {"live": {"url": "https://pos.snapscan.io"}, "test": {"url": ""}}
    domains = ("snapscan.io",)
    page_size = 100

    def pay_link(self, reference: str, amount_cents: int) -> str:
        query = urlencode({"id": reference, "amount": amount_cents, "strict": "true"})
        return f"{self.url}/qr/{quote(self.option('snap_code'), safe='')}?{query}"

    @property
    def authorization(self) -> str:
        return "Basic " + base64.b64encode(f"{self.option('api_key')}:".encode()).decode()

    def start_checkout(self, order: Order) -> Checkout:
        link = self.pay_link(order.reference, order.amount_cents)
        # The redirect URLs are optional: our page notices the payment without them.
        for redirect in ({"s_url": order.return_url}, {"f_url": order.cancel_url}):
            longer = f"{link}&{urlencode(redirect, safe=':/')}"
            link = longer if len(longer) <= MAX_LINK_LENGTH else link
        return Checkout(url=link, is_for_app=True)

    def authenticate(self, request: WebhookRequest) -> None:
        digest = hmac.new(
            self.option("webhook_key").encode(), request.body, hashlib.sha256
        ).hexdigest()
        received = request.headers.get("Authorization", "").encode(errors="replace")
        if not hmac.compare_digest(received, f"SnapScan signature={digest}".encode()):
            raise WebhookVerificationError("The signature does not match.")

    def read_notification(self, body: bytes) -> list[PaymentUpdate]:
        with self.parsing():
            response = self._api(f"payments/{int(parse_payload(body)['id'])}", {})
            return self._updates(load_json(response.body))

    def look_up(self, orders: Sequence[Order]) -> Iterator[PaymentUpdate]:
        for order in orders:
            with self.parsing():
                for payment in self._list_by_reference(order.reference):
                    yield from self._row_updates(payment)

    def statement(
        self, start: datetime, end: datetime, known: Iterable[Order]
    ) -> Iterator[PaymentUpdate]:
        repeats = RepeatFilter()
        with self.parsing():
            for page in self._pages(_period(start, end)):
                for payment in repeats.fresh(page):
                    yield from self._row_updates(payment)

    def refund_totals(self, paid: BookedPayment) -> RefundTotals:
        with self.parsing():
            refunded, _matched_ids = self._match_refunds(paid.reference)
            return RefundTotals(refunded.get(paid.payment_id, 0))

    def refund(self, paid: BookedPayment, amount_cents: int, *, key: str) -> bool:
        raise NeedsBankAccountError("SnapScan has no API for refunds.")

    def activity(self, since: date, payments: Sequence[BookedPayment]) -> Activity:
        """Return each batch that may have been deposited from this day on.

        A batch is listed by its reference, since some of its payments may be older still.
        """
        with self.parsing():
            recent = self._list(_period(start_of_day(since - MAX_SETTLEMENT_DELAY), timezone.now()))
            batches = [
                read_batch(reference, self._list({"statementReference": reference}))
                for reference in statement_references(recent)
            ]
        return Activity(settlements=batches)

    def estimate_fee(self, amount_cents: int) -> int:
        return fee_with_tax(amount_cents, "2.95")

    def setup_problems(self) -> list[str]:
        url_problems = (
            [] if self.url else [f"{self.setting('url')} is missing: SnapScan has no sandbox."]
        )
        return super().setup_problems() + url_problems

    def _row_updates(self, payment: Any) -> list[PaymentUpdate]:
        reference, row_id = payment.get("merchantReference"), payment.get("id")
        return self.parse_row(self._updates, payment, reference=reference, row_id=row_id)

    def _updates(self, payment: Any) -> list[PaymentUpdate]:
        # Money paid to another of the account's codes has arrived too, but it is not for a board.
        is_ours = payment["snapCode"] == self.option("snap_code")
        reference = (is_ours and payment["merchantReference"]) or ""
        if payment["transactionType"] == "refund":
            return self._refund_updates(payment, reference)
        if payment["transactionType"] != "payment" or payment["status"] not in OUTCOMES:
            return []
        outcome, total = OUTCOMES[payment["status"]], payment["totalAmount"]
        # A completed payment with no amount is unreadable, and not a payment of nothing.
        cents = int(total if outcome == Outcome.PAID else total or 0)
        return [PaymentUpdate(outcome, reference, str(payment["id"]), cents, self.currency)]

    def _refund_updates(self, refund: Any, reference: str) -> list[PaymentUpdate]:
        refunded, matched_ids = self._match_refunds(reference)
        updates = [
            PaymentUpdate(Outcome.REFUNDED, reference, payment_id, cents, self.currency)
            for payment_id, cents in refunded.items()
        ]
        if not updates or (refund["status"] == "completed" and refund["id"] not in matched_ids):
            cents = abs(int(refund["totalAmount"]))
            updates.append(
                PaymentUpdate(Outcome.DEBITED, "", str(refund["id"]), cents, self.currency)
            )
        return updates

    def _match_refunds(self, reference: str) -> tuple[dict[str, int], set[int]]:
        """Return the refunded total of each payment, and the ids of the refunds in those totals.

        A refund names only our reference. Of several payments, it is matched to the newest that is
        unrefunded and has the same amount. If there is none, we do not guess.
        """
        rows = self._list_by_reference(reference) if reference else []
        amounts: dict[str, int] = {}
        refunded: dict[str, int] = {}
        matched_ids = set()
        for row in sorted((r for r in rows if r["status"] == "completed"), key=lambda r: r["id"]):
            cents = abs(row["totalAmount"])
            if row["transactionType"] == "payment":
                amounts[str(row["id"])], refunded[str(row["id"])] = cents, 0
            elif row["transactionType"] == "refund":
                candidates = [
                    payment_id
                    for payment_id, amount in amounts.items()
                    if len(amounts) == 1 or (amount == cents and not refunded[payment_id])
                ]
                if candidates:
                    refunded[candidates[-1]] += cents
                    matched_ids.add(row["id"])
        return refunded, matched_ids

    def _list_by_reference(self, reference: str) -> list[Any]:
        # Whether the filter matches exactly is not documented.
        found = self._list({"merchantReference": reference})
        return [payment for payment in found if payment["merchantReference"] == reference]

    def _list(self, query: dict[str, str]) -> list[Any]:
        # A new payment pushes an old one onto the next page as well.
        return list({row["id"]: row for page in self._pages(query) for row in page}.values())

    def _pages(self, query: dict[str, str]) -> Iterator[list[Any]]:
        for page in range(1, MAX_PAGES):
            response = self._api(
                "payments", {**query, "page": str(page), "perPage": str(self.page_size)}
            )
            if not isinstance(rows := load_json(response.body), list):
                raise GatewayUnavailableError("SnapScan's list is not a list.")
            yield rows
            if not rows or page >= int(response.headers.get("X-Total-Pages", MAX_PAGES)):
                return
        raise GatewayUnavailableError("SnapScan's list does not end.")

    def _api(self, path: str, query: dict[str, str]) -> outbound.Response:
        url = f"{self.url}/merchant/api/v1/{path}"
        response = self.call(
            "GET", url, params=query, headers={"Authorization": self.authorization}
        )
        if not response.is_success:
            raise self.declined_error(response)
        return response


def parse_payload(body: bytes) -> Any:
    return load_json(parse_qs(body.decode(), errors="strict")["payload"][0])


def _period(start: datetime, end: datetime) -> dict[str, str]:
    end += timedelta(seconds=1)  # it is exclusive, and in whole seconds
    return {"startDate": iso_utc(start), "endDate": iso_utc(end)}
