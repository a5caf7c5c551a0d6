"""A CHIP purchase's life, and the signed webhook for each step of it."""

import base64
import json
import time
import uuid
from collections.abc import Iterator
from functools import cache
from typing import Any

from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import padding
from django.http import Http404

from apps.sandbox.notifications import Notice, notify, webhook_url
from apps.sandbox.records import Record, Records, accounts, records

PAYABLE = ("created", "viewed", "error")
_CARD = {"card_brand": "visa", "masked_pan": "444433******1111", "card_type": "credit"}


def book() -> Records:
    return records("chip-purchases")


def find(purchase_id: str) -> Record | None:
    purchase = book().get(purchase_id)
    is_strict = purchase and purchase["purchase"].get("due_strict") and purchase["due"]
    if purchase and is_strict and purchase["status"] in PAYABLE and purchase["due"] < time.time():
        move(purchase, "expired")  # there is no event for this
    return purchase


def move(
    purchase: Record, status: str, event: str = "", *, wait: bool = False, **changes: object
) -> None:
    earlier = _notice(purchase, purchase, "purchase.viewed") if event and wait else None
    history = [*purchase["status_history"], {"status": status, "timestamp": int(time.time())}]
    book().save(purchase, status=status, status_history=history, **changes)
    if event:
        notify("chip", _notice(purchase, purchase, f"purchase.{event}"), earlier=earlier, wait=wait)


def authorise(purchase: Record, *, wait: bool = False) -> None:
    """The card is accepted."""
    purchase["transaction_data"] = {"extra": _CARD, "payment_method": "visa", "attempts": []}
    if purchase["skip_capture"]:
        move(purchase, "hold", "hold", wait=wait)
    else:
        pay(purchase, "paid", wait=wait)


def pay(purchase: Record, event: str, *, wait: bool = False, by_hand: bool = False) -> None:
    total = purchase["purchase"]["total"]
    fee = 0 if by_hand else total // 50
    payment = {
        "amount": total,
        "fee_amount": fee,
        "net_amount": total - fee,
        "pending_amount": 0,
        "currency": purchase["purchase"]["currency"],
        "paid_on": int(time.time()),
    }
    move(
        purchase,
        "paid",
        event,
        wait=wait,
        payment=payment,
        marked_as_paid=by_hand,
        refundable_amount=0 if by_hand else total,
        is_recurring_token=purchase["force_recurring"] and not by_hand,
    )


def refund(purchase: Record, cents: int) -> Record:
    move(purchase, "refunded", refundable_amount=purchase["refundable_amount"] - cents)
    return _outgoing(purchase, cents, "refunded")


def at_provider(payment_id: str, action: str, cents: int | None) -> None:
    with book().lock:
        purchase = book().get(payment_id)
        if purchase is None or purchase["payment"] is None:
            raise Http404
        left = purchase["refundable_amount"]
        if action == "refund" and 0 < (cents or left) <= left:
            refund(purchase, cents or left)
        elif action == "chargeback" and left:
            move(purchase, "chargeback", refundable_amount=0, disputed=left)
            _outgoing(purchase, left, "charged_back")
        elif action == "reverse_chargeback" and purchase["status"] == "chargeback":
            move(purchase, "paid", refundable_amount=purchase["disputed"])
            _outgoing(purchase, purchase["disputed"], "chargeback_reversed")
        else:
            raise Http404


def totals() -> Iterator[Record]:
    for purchase in book().where(marked_as_paid=False):
        if payment := purchase["payment"]:
            returned = payment["amount"] - purchase["refundable_amount"]
            yield {
                "id": purchase["id"],
                "reference": purchase["reference"],
                "cents": payment["amount"],
                "returned_cents": returned,
            }


def _outgoing(purchase: Record, cents: int, event: str) -> Record:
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
    notify("chip", _notice(purchase, payment, f"payment.{event}"), wait=False)
    return payment


@cache
def _private_key(mode: str) -> Any:
    return serialization.load_pem_private_key(accounts("chip")[mode]["private_key"].encode(), None)


def _notice(purchase: Record, subject: Record, event_type: str) -> Notice:
    body = json.dumps({**subject, "event_type": event_type})
    key = _private_key("test" if purchase["is_test"] else "live")
    signature = base64.b64encode(key.sign(body.encode(), padding.PKCS1v15(), hashes.SHA256()))
    headers = {"Content-Type": "application/json", "X-Signature": signature.decode()}
    return Notice(webhook_url("chip"), purchase["reference"], body, lambda: headers)
