"""Ozow's refunds. Accepted is not paid: each completes a little later."""

import uuid
from collections.abc import Iterator

from django.http import Http404, HttpRequest, HttpResponse, JsonResponse

from apps.sandbox.fault_injection import fault_config, later
from apps.sandbox.notifications import notify
from apps.sandbox.ozow.api import error, money, needs, now, of_site, once, page
from apps.sandbox.ozow.checkout import svix_notice
from apps.sandbox.records import Record, records


@needs("refunds")
def refunds(request: HttpRequest, site_code: str, transaction_id: str) -> HttpResponse:
    if (transaction := of_site("transactions", transaction_id, site_code)) is None:
        return error(404, "Not found")
    if request.method != "POST":
        return page(request, [_json(row) for row in _refunds_of(transaction)])

    def make(body: Record) -> HttpResponse:
        orders, cents = fault_config("ozow"), round(body["amount"]["value"] * 100)
        if orders.decline:
            return error(400, "The refund float is too low")
        if (
            not isinstance(body["realTimePayment"], bool)
            or (made := _start(transaction, cents)) is None
        ):
            return error(400, "The refund is not allowed")
        accepted = JsonResponse(_json(made), status=201)
        if orders.slow:
            later(orders.delay_seconds, lambda: _finish(made, succeeds=orders.slow == "succeed"))
        else:
            _finish(made, succeeds=True)
        return accepted

    return once(request, make)


@needs("refunds")
def refund(request: HttpRequest, site_code: str, refund_id: str) -> HttpResponse:
    found = of_site("refunds", refund_id, site_code)
    return JsonResponse(_json(found)) if found else error(404, "Not found")


def at_provider(payment_id: str, action: str, cents: int | None) -> None:
    transaction = records("ozow-transactions").get(payment_id)
    if transaction is None or action != "refund":  # a bank payment cannot be charged back
        raise Http404
    left = transaction["cents"] - _returned(transaction)
    if (made := _start(transaction, cents or left)) is None:
        raise Http404
    _finish(made, succeeds=True)


def totals() -> Iterator[Record]:
    for row in records("ozow-transactions").where():
        if row["status"] in ("Successful", "Refunded"):
            yield {
                "id": row["id"],
                "reference": row["reference"],
                "cents": row["cents"],
                "returned_cents": _returned(row),
            }


def _refunds_of(transaction: Record, **values: str) -> list[Record]:
    return records("ozow-refunds").where(transaction_id=transaction["id"], **values)


def _returned(transaction: Record) -> int:
    return sum(row["cents"] for row in _refunds_of(transaction, status="Complete"))


def _start(transaction: Record, cents: int) -> Record | None:
    book = records("ozow-refunds")
    with book.lock:
        fits = 0 < cents <= transaction["cents"] - _returned(transaction)
        if (
            transaction["status"] != "Successful"
            or not fits
            or _refunds_of(transaction, status="Pending")
        ):
            return None
        made = {"id": str(uuid.uuid4()), "transaction_id": transaction["id"], "cents": cents}
        return book.save(made, site_code=transaction["site_code"], status="Pending", date=now())


def _finish(made: Record, *, succeeds: bool) -> None:
    records("ozow-refunds").save(made, status="Complete" if succeeds else "Failed")
    transaction = records("ozow-transactions").get(made["transaction_id"]) or {}
    if _returned(transaction) == transaction["cents"]:
        records("ozow-transactions").save(transaction, status="Refunded")
    notice = svix_notice(
        transaction, "refund.complete", {"id": made["id"], "status": made["status"]}
    )
    notify("ozow", notice, wait=False)


def _json(row: Record) -> Record:
    return {
        "id": row["id"],
        "transactionId": row["transaction_id"],
        "amount": money(row["cents"]),
        "requested": row["date"],
        "status": row["status"],
        "realTimePayment": False,
    }
