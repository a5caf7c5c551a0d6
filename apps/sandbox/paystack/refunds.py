"""Simulates Paystack's refunds. There is no idempotency key, so a repeated request pays again."""

import json

from django.http import HttpRequest, HttpResponse

from apps.sandbox.fault_injection import fault_config, run_later
from apps.sandbox.notifications import notify
from apps.sandbox.paystack import transactions
from apps.sandbox.paystack.protocol import api_view, error, page_of, stamp, success
from apps.sandbox.records import Record, Records, records


def store() -> Records:
    return records("paystack-refunds")


def returned_cents(transaction: Record) -> int:
    processed = store().where(transaction=transaction["id"], status="processed")
    return sum(row["amount"] for row in processed)


def refundable_cents(transaction: Record) -> int:
    rows = store().where(transaction=transaction["id"])
    taken_cents = sum(row["amount"] for row in rows if row["status"] != "failed")
    return int(transaction["amount"] - taken_cents)


def create(
    transaction: Record, cents: int, *, note: str = "", dispute_id: int | None = None
) -> Record:
    with store().lock:
        return store().save(
            {"id": 3_000_001 + len(store()), "domain": transaction["domain"], "status": "pending"},
            transaction=transaction["id"],
            dispute=dispute_id,
            amount=cents,
            currency=transaction["currency"],
            merchant_note=note,
            createdAt=stamp(),
            updatedAt=stamp(),
        )


def set_status(refund: Record, status: str) -> None:
    """Move a refund on, and send its event. The last cent to go back reverses the payment."""
    store().save(refund, status=status, updatedAt=stamp())
    transaction = transactions.find(id=refund["transaction"]) or {}
    if returned_cents(transaction) >= transaction["amount"]:
        transactions.store().save(transaction, status="reversed")
    data = {
        **({"id": refund["id"]} if status == "needs-attention" else {}),
        "status": status,
        "transaction_reference": transaction["reference"],
        "refund_reference": None,
        "amount": str(refund["amount"]),
        "currency": refund["currency"],
        "domain": refund["domain"],
    }
    notify("paystack", transactions.event_about(transaction, f"refund.{status}", data), wait=False)


@api_view("paystack")
def refund_collection(request: HttpRequest, domain: str) -> HttpResponse:
    if request.method == "POST":
        return _request_refund(json.loads(request.body), domain)
    rows = transactions.filter_by_transaction(request, store().where(domain=domain))
    return page_of(request, "Refunds retrieved", rows, "createdAt")


def _request_refund(body: Record, domain: str) -> HttpResponse:
    config = fault_config("paystack")
    transaction = transactions.find(domain=domain, reference=body["transaction"])
    if transaction is None or transaction["status"] not in transactions.PAID:
        return error(404, "Transaction not found")
    if config.decline:
        return error(400, "Insufficient balance to process refund")
    with store().lock:
        cents = int(body.get("amount") or transaction["amount"])
        if not 0 < cents <= refundable_cents(transaction):
            return error(400, "Refund amount cannot be more than the unrefunded amount")
        refund = create(transaction, cents, note=body.get("merchant_note", ""))
    queued = {**refund, "transaction": transactions.serialize(transaction)}
    if config.variant == "needs_attention":
        set_status(refund, "needs-attention")
    elif config.slow:
        set_status(refund, "processing")
        final = "failed" if config.slow == "fail" else "processed"
        run_later(config.delay_seconds, lambda: set_status(refund, final))
    else:
        set_status(refund, "processed")
    return success("Refund has been queued for processing", queued)
