"""Simulates Ozow's refunds. An accepted refund is not yet paid: it completes a little later."""

import uuid
from collections.abc import Iterator

from django.http import Http404, HttpRequest, HttpResponse, JsonResponse

from apps.sandbox.fault_injection import fault_config, run_later
from apps.sandbox.notifications import notify
from apps.sandbox.ozow.api import (
    error,
    find_for_site,
    money,
    now,
    paginate,
    requires_scope,
    run_idempotently,
)
from apps.sandbox.ozow.checkout import svix_notification
from apps.sandbox.records import Record, records


@requires_scope("refunds")
def refunds(request: HttpRequest, site_code: str, transaction_id: str) -> HttpResponse:
    if (transaction := find_for_site("transactions", transaction_id, site_code)) is None:
        return error(404, "Not found")
    if request.method != "POST":
        return paginate(request, [_json(row) for row in _refunds_of(transaction)])

    def create(body: Record) -> HttpResponse:
        config, cents = fault_config("ozow"), round(body["amount"]["value"] * 100)
        if config.decline:
            return error(400, "The refund float is too low")
        if (
            not isinstance(body["realTimePayment"], bool)
            or (row := _start(transaction, cents)) is None
        ):
            return error(400, "The refund is not allowed")
        accepted = JsonResponse(_json(row), status=201)
        if config.slow:
            run_later(config.delay_seconds, lambda: _finish(row, succeeds=config.slow == "succeed"))
        else:
            _finish(row, succeeds=True)
        return accepted

    return run_idempotently(request, create)


@requires_scope("refunds")
def refund(request: HttpRequest, site_code: str, refund_id: str) -> HttpResponse:
    found = find_for_site("refunds", refund_id, site_code)
    return JsonResponse(_json(found)) if found else error(404, "Not found")


def apply_action(payment_id: str, action: str, cents: int | None) -> None:
    transaction = records("ozow-transactions").get(payment_id)
    if transaction is None or action != "refund":  # a bank payment cannot be charged back
        raise Http404
    refundable = transaction["cents"] - _refunded_cents(transaction)
    if (row := _start(transaction, cents or refundable)) is None:
        raise Http404
    _finish(row, succeeds=True)


def totals() -> Iterator[Record]:
    for row in records("ozow-transactions").where():
        if row["status"] in ("Successful", "Refunded") and not row.get("is_test"):
            yield {
                "id": row["id"],
                "reference": row["reference"],
                "cents": row["cents"],
                "returned_cents": _refunded_cents(row),
            }


def _refunds_of(transaction: Record, **values: str) -> list[Record]:
    return records("ozow-refunds").where(transaction_id=transaction["id"], **values)


def _refunded_cents(transaction: Record) -> int:
    return sum(row["cents"] for row in _refunds_of(transaction, status="Complete"))


def _start(transaction: Record, cents: int) -> Record | None:
    store = records("ozow-refunds")
    with store.lock:
        fits = 0 < cents <= transaction["cents"] - _refunded_cents(transaction)
        if (
            transaction["status"] != "Successful"
            or not fits
            or _refunds_of(transaction, status="Pending")
        ):
            return None
        row = {"id": str(uuid.uuid4()), "transaction_id": transaction["id"], "cents": cents}
        return store.save(row, site_code=transaction["site_code"], status="Pending", date=now())


def _finish(row: Record, *, succeeds: bool) -> None:
    records("ozow-refunds").save(row, status="Complete" if succeeds else "Failed", finished=now())
    transaction = records("ozow-transactions").get(row["transaction_id"]) or {}
    if _refunded_cents(transaction) == transaction["cents"]:
        records("ozow-transactions").save(transaction, status="Refunded")
    notification = svix_notification(
        transaction, "refund.complete", {"id": row["id"], "status": row["status"]}
    )
    notify("ozow", notification, wait=False)


def _json(row: Record) -> Record:
    return {
        "id": row["id"],
        "transactionId": row["transaction_id"],
        "amount": money(row["cents"]),
        "requested": row["date"],
        "status": row["status"],
        "realTimePayment": False,
    }
