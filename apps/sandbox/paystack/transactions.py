"""Simulates Paystack's transactions: opening, verifying and listing them."""

import json
import re
import secrets

from django.http import HttpRequest, HttpResponse

from apps.sandbox.fault_injection import fault_config
from apps.sandbox.notifications import Notification
from apps.sandbox.paystack.protocol import api_view, error, page_of, signed_event, stamp, success
from apps.sandbox.records import Record, Records, records

CHANNELS = ("card", "apple_pay", "capitec_pay", "eft", "qr")
PAID = ("success", "reversed")
_HIDDEN = ("access_code", "callback_url", "channels")


def store() -> Records:
    return records("paystack-transactions")


def find(**values: object) -> Record | None:
    return next(iter(store().where(**values)), None)


def serialize(transaction: Record) -> Record:
    """Return a transaction as the API shows it. With the variant "null_fees", it has no fee."""
    shown = {name: value for name, value in transaction.items() if name not in _HIDDEN}
    return {**shown, "fees": None} if fault_config("paystack").variant == "null_fees" else shown


def merchant_reference(transaction: Record) -> str:
    """Return the reference without any suffix, which is how the control routes list it."""
    return str(transaction["reference"].partition("-")[0])


def event_about(transaction: Record, name: str, data: Record) -> Notification:
    reference = merchant_reference(transaction)
    return signed_event(transaction["domain"], name, data, reference=reference)


def filter_by_transaction(request: HttpRequest, rows: list[Record]) -> list[Record]:
    wanted = request.GET.get("transaction")
    return [row for row in rows if wanted in (None, str(row["transaction"]))]


@api_view("paystack")
def initialize(request: HttpRequest, domain: str) -> HttpResponse:
    body = json.loads(request.body)
    reference, amount = body.get("reference") or secrets.token_hex(5), int(body["amount"])
    channels = [each for each in body.get("channels") or CHANNELS if each in CHANNELS]
    refusals = {
        "Invalid Email Address Passed": not re.fullmatch(r"\S+@\S+\.\S+", body["email"]),
        "Invalid Amount Sent": amount < 1_00,
        "Currency not supported by merchant": body.get("currency", "ZAR") != "ZAR",
        "Invalid character in transaction reference": not re.fullmatch(
            r"[A-Za-z0-9.=-]+", reference
        ),
        "No active channel to process transaction": not channels,
    }
    if message := next((text for text, applies in refusals.items() if applies), ""):
        return error(400, message, "invalid_params")
    access_code = secrets.token_hex(8)
    with store().lock:
        if find(domain=domain, reference=reference):
            return error(400, "Duplicate Transaction Reference")
        store().save(
            {"id": 5_000_000_001 + len(store()), "domain": domain, "reference": reference},
            status="abandoned",  # until somebody pays
            amount=amount,
            requested_amount=amount,
            currency="ZAR",
            channel=channels[0],
            fees=None,
            paid_at=None,
            created_at=stamp(),
            metadata=body.get("metadata") or "",
            customer={"email": body["email"]},
            access_code=access_code,
            callback_url=body.get("callback_url"),
            channels=channels,
        )
    url = request.build_absolute_uri(f"/paystack/checkout/{access_code}")
    opened = {"authorization_url": url, "access_code": access_code, "reference": reference}
    return success("Authorization URL created", opened)


@api_view("paystack")
def verify(request: HttpRequest, domain: str, reference: str) -> HttpResponse:
    if transaction := find(domain=domain, reference=reference):
        return success("Verification successful", serialize(transaction))
    if fault_config("paystack").variant == "unknown_is_404":
        return error(404, "Entity not found")
    return error(400, "Transaction reference not found.", "transaction_not_found")


@api_view("paystack")
def fetch(request: HttpRequest, domain: str, transaction_id: int) -> HttpResponse:
    if transaction := find(domain=domain, id=transaction_id):
        return success("Transaction retrieved", serialize(transaction))
    return error(404, "Transaction not found")


@api_view("paystack")
def transaction_list(request: HttpRequest, domain: str) -> HttpResponse:
    status = request.GET.get("status")
    rows = [
        serialize(row) for row in store().where(domain=domain) if status in (None, row["status"])
    ]
    return page_of(request, "Transactions retrieved", rows, "created_at")
