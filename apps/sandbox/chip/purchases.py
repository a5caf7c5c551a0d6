"""Simulates a CHIP purchase's lifecycle, and the signed webhook for each step."""

import base64
import json
import uuid
from collections.abc import Iterator
from functools import cache
from typing import Any

from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import padding
from django.http import Http404

from apps.sandbox import clock
from apps.sandbox.fault_injection import fault_config
from apps.sandbox.notifications import Notification, notify, webhook_url
from apps.sandbox.prices import Price
from apps.sandbox.records import Record, Records, accounts, records

PAYABLE = ("created", "viewed", "error")
_PRICES = {
    "visa": Price("2", tax_percent=8),
    "mastercard": Price("2", tax_percent=8),
    "maestro": Price("1", tax_percent=8),
    "fpx": Price(fixed_cents=1_00, tax_percent=8),
}
METHODS = tuple(_PRICES)
# Of a card payment, as in CHIP's recorded purchase.
_RESERVE_PERCENT = 10
_RESERVE_SECONDS = 3 * 24 * 3600
_CARD = {"masked_pan": "444433******1111", "card_type": "credit"}


def store() -> Records:
    return records("chip-purchases")


def find(purchase_id: str) -> Record | None:
    """Return the purchase, first expiring it if its strict due time has passed."""
    purchase = store().get(purchase_id)
    is_strict = purchase and purchase["purchase"].get("due_strict") and purchase["due"]
    if (
        purchase
        and is_strict
        and purchase["status"] in PAYABLE
        and purchase["due"] < clock.timestamp()
    ):
        set_status(purchase, "expired")  # there is no event for this
    return purchase


def set_status(
    purchase: Record, status: str, event: str = "", *, wait: bool = False, **changes: object
) -> None:
    earlier = _notification(purchase, purchase, "purchase.viewed") if event and wait else None
    history = [*purchase["status_history"], {"status": status, "timestamp": int(clock.timestamp())}]
    store().save(purchase, status=status, status_history=history, **changes)
    if event:
        notify(
            "chip",
            _notification(purchase, purchase, f"purchase.{event}"),
            earlier=earlier,
            wait=wait,
        )


def authorise(purchase: Record, method: str = "visa", *, wait: bool = False) -> None:
    """Accept a payment, and hold or take it. A bank payment by FPX cannot be held."""
    extra = {} if method == "fpx" else {**_CARD, "card_brand": method}
    purchase["transaction_data"] = {"extra": extra, "payment_method": method, "attempts": []}
    if purchase["skip_capture"] and method != "fpx":
        set_status(purchase, "hold", "hold", wait=wait)
    else:
        pay(purchase, "paid", wait=wait)


def pay(purchase: Record, event: str, *, wait: bool = False, marked_as_paid: bool = False) -> None:
    total = purchase["purchase"]["total"]
    paid_on, fee, reserve = int(clock.timestamp()), 0, 0
    if not marked_as_paid:
        method = purchase["transaction_data"]["payment_method"]
        fee = _PRICES[method].fee_cents(total)
        reserve = 0 if method == "fpx" else total * _RESERVE_PERCENT // 100
    payment = {
        "amount": total,
        "fee_amount": fee,
        "net_amount": total - fee - reserve,
        "pending_amount": reserve,
        "pending_unfreeze_on": paid_on + _RESERVE_SECONDS if reserve else None,
        "currency": purchase["purchase"]["currency"],
        "paid_on": paid_on,
    }
    set_status(
        purchase,
        "paid",
        event,
        wait=wait,
        payment=payment,
        marked_as_paid=marked_as_paid,
        refundable_amount=0 if marked_as_paid else total,
        is_recurring_token=not marked_as_paid and _issues_token(purchase),
    )


def refund(purchase: Record, cents: int) -> Record:
    set_status(purchase, "refunded", refundable_amount=purchase["refundable_amount"] - cents)
    return _record_outgoing_payment(purchase, cents, "refunded")


def apply_action(payment_id: str, action: str, cents: int | None) -> None:
    with store().lock:
        purchase = store().get(payment_id)
        if purchase is None or purchase["payment"] is None:
            raise Http404
        refundable = purchase["refundable_amount"]
        if action == "refund" and 0 < (cents or refundable) <= refundable:
            refund(purchase, cents or refundable)
        elif action == "chargeback" and refundable:
            set_status(purchase, "chargeback", refundable_amount=0, disputed=refundable)
            _record_outgoing_payment(purchase, refundable, "charged_back")
        elif action == "reverse_chargeback" and purchase["status"] == "chargeback":
            set_status(purchase, "paid", refundable_amount=purchase["disputed"])
            _record_outgoing_payment(purchase, purchase["disputed"], "chargeback_reversed")
        else:
            raise Http404


def totals() -> Iterator[Record]:
    for purchase in store().where(marked_as_paid=False):
        if payment := purchase["payment"]:
            returned = payment["amount"] - purchase["refundable_amount"]
            yield {
                "id": purchase["id"],
                "reference": purchase["reference"],
                "cents": payment["amount"],
                "returned_cents": returned,
            }


def _issues_token(purchase: Record) -> bool:
    """Return whether a payment saves its card. With the variant "no_token", none does."""
    is_card = purchase["transaction_data"]["payment_method"] != "fpx"
    return purchase["force_recurring"] and is_card and fault_config("chip").variant != "no_token"


def _record_outgoing_payment(purchase: Record, cents: int, event: str) -> Record:
    """Take a refund or a chargeback off the balance, or put one back, and send its event."""
    payment = {
        "type": "payment",
        "id": str(uuid.uuid4()),
        "status": "success",
        "is_test": purchase["is_test"],
        "payment": {
            "amount": cents,
            "currency": purchase["payment"]["currency"],
            "is_outgoing": True,
        },
        "related_to": {"type": "purchase", "id": purchase["id"]},
    }
    records("chip-returns").save(
        {"id": payment["id"], "is_test": purchase["is_test"], "on": int(clock.timestamp())},
        cents=-cents if event == "chargeback_reversed" else cents,
    )
    notify("chip", _notification(purchase, payment, f"payment.{event}"), wait=False)
    return payment


@cache
def _private_key(mode: str) -> Any:
    return serialization.load_pem_private_key(accounts("chip")[mode]["private_key"].encode(), None)


def _notification(purchase: Record, subject: Record, event_type: str) -> Notification:
    body = json.dumps({**subject, "event_type": event_type})
    key = _private_key("test" if purchase["is_test"] else "live")
    signature = base64.b64encode(key.sign(body.encode(), padding.PKCS1v15(), hashes.SHA256()))
    headers = {"Content-Type": "application/json", "X-Signature": signature.decode()}
    return Notification(webhook_url("chip"), purchase["reference"], body, lambda: headers)
