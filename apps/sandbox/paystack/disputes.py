"""Simulates Paystack's disputes. A lost one is paid as a refund that names it."""

from datetime import timedelta

from django.http import HttpRequest, HttpResponse

from apps.sandbox import clock
from apps.sandbox.notifications import notify
from apps.sandbox.paystack import refunds, transactions
from apps.sandbox.paystack.protocol import api_view, page_of, stamp
from apps.sandbox.records import Record, Records, records

AWAITING_MERCHANT = "awaiting-merchant-feedback"
_TIME_TO_ANSWER = timedelta(hours=48)


def store() -> Records:
    return records("paystack-disputes")


def unresolved(transaction: Record) -> Record | None:
    return next(iter(store().where(transaction=transaction["id"], resolution=None)), None)


def create(transaction: Record, cents: int) -> Record:
    with store().lock:
        dispute = store().save(
            {"id": 700_001 + len(store()), "domain": transaction["domain"]},
            status=AWAITING_MERCHANT,
            resolution=None,
            category="chargeback",
            transaction=transaction["id"],
            refund_amount=cents,
            currency=transaction["currency"],
            dueAt=stamp(clock.now() + _TIME_TO_ANSWER),
            createdAt=stamp(),
            updatedAt=stamp(),
        )
    send_event(dispute, "create")
    return dispute


def refer_to_bank(dispute: Record) -> None:
    store().save(dispute, status="awaiting-bank-feedback", updatedAt=stamp())


def resolve(dispute: Record, resolution: str) -> None:
    store().save(dispute, status="resolved", resolution=resolution, updatedAt=stamp())
    if resolution != "declined":
        transaction = _transaction_of(dispute)
        refund = refunds.create(transaction, dispute["refund_amount"], dispute_id=dispute["id"])
        refunds.set_status(refund, "processed")
    send_event(dispute, "resolve")


def accept_overdue() -> None:
    """Lose each dispute that was not answered in time."""
    with store().lock:
        for dispute in store().where(status=AWAITING_MERCHANT):
            if dispute["dueAt"] <= stamp():
                resolve(dispute, "auto-accepted")


def send_event(dispute: Record, step: str) -> None:
    transaction, name = _transaction_of(dispute), f"charge.dispute.{step}"
    notify("paystack", transactions.event_about(transaction, name, _serialize(dispute)), wait=False)


@api_view("paystack")
def dispute_list(request: HttpRequest, domain: str) -> HttpResponse:
    accept_overdue()
    rows = transactions.filter_by_transaction(request, store().where(domain=domain))
    return page_of(request, "Disputes retrieved", [_serialize(row) for row in rows], "createdAt")


def _transaction_of(dispute: Record) -> Record:
    return transactions.store().get(dispute["transaction"]) or {}


def _serialize(dispute: Record) -> Record:
    return {**dispute, "transaction": transactions.serialize(_transaction_of(dispute))}
