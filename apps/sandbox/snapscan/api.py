"""Simulates SnapScan's pay link, webhook and merchant API."""

import base64
import hashlib
import hmac
import json
import math
from collections.abc import Iterator
from datetime import UTC
from urllib.parse import urlencode

from django.http import Http404, HttpRequest, HttpResponse, JsonResponse

from apps.sandbox import clock, pages
from apps.sandbox.fault_injection import fault_config, inject_faults
from apps.sandbox.notifications import Notification, notify, webhook_url
from apps.sandbox.records import Record, account_where, accounts, records
from apps.sandbox.snapscan.batches import with_statement_references

_OWN_PARAMETERS = ("id", "amount", "strict", "s_url", "f_url")


def error(status: int, message: str) -> HttpResponse:
    return JsonResponse({"message": message}, status=status)


def pay_link(request: HttpRequest, snap_code: str) -> HttpResponse:
    """Serve the payment page. Nothing in the link is signed, so its parameters are trusted."""
    link = request.GET
    if (
        account_where("snapscan", snap_code=snap_code) is None
        or not link.get("amount", "").isdecimal()
    ):
        raise Http404
    cents, reference, outcome = int(link["amount"]), link.get("id"), request.POST.get("outcome")
    if outcome not in pages.OUTCOMES:
        return pages.checkout_page(
            request,
            provider="SnapScan",
            amount=f"R{cents / 100:.2f}",
            reference=reference or "none",
            action=request.get_full_path(),
            note="This stands for the app on a phone.",
        )
    store = records("snapscan-payments")
    extra = {name: value for name, value in link.items() if name not in _OWN_PARAMETERS}
    if outcome != "cancelled":
        with store.lock:
            if link.get("strict") == "true" and store.where(
                merchantReference=reference, status="completed"
            ):
                return pages.message_page(request, "This has been paid already", [], status=409)
            reorders = outcome == "paid" and "out_of_order" in fault_config("snapscan").notify
            earlier = _record(snap_code, reference, cents, status="error") if reorders else None
            row = _record(
                snap_code,
                reference,
                cents,
                extra=extra or None,
                status="completed" if outcome == "paid" else "error",
            )
        notify("snapscan", _notification(row), earlier=_notification(earlier) if earlier else None)
    return pages.redirect_back(request, link.get("s_url" if outcome == "paid" else "f_url"))


@inject_faults("snapscan", error)
def payments(request: HttpRequest, payment_id: int | None = None) -> HttpResponse:
    if (snap_code := _merchant(request)) is None:
        return error(401, "Unauthorised")
    if payment_id is not None:
        found = records("snapscan-payments").get(payment_id)
        return (
            JsonResponse(with_statement_references([found])[0])
            if found and found["snapCode"] == snap_code
            else error(404, "Not found")
        )
    query = request.GET
    every = with_statement_references(records("snapscan-payments").where(snapCode=snap_code))
    rows = [
        row
        for row in reversed(every)
        if query.get("merchantReference", "") in (row["merchantReference"] or "")
        and query.get("statementReference", "") in (row["statementReference"] or "")
        and row["status"] in query.get("status", "completed,pending,error").split(",")
        and query.get("startDate", "") <= row["date"] < query.get("endDate", "9999")
    ]
    page, size = int(query.get("page", 1)), int(query.get("perPage", 50))
    if size > 100:
        return error(400, "perPage is not valid")
    headers = {"X-Total": len(rows), "X-Total-Pages": math.ceil(len(rows) / size), "X-Page": page}
    return JsonResponse(rows[(page - 1) * size : page * size], safe=False, headers=headers)


def apply_action(payment_id: str, action: str, cents: int | None) -> None:
    """Simulate a refund made at SnapScan.

    It takes the worst form for an integrator: completed, a positive amount, and the same reference.
    """
    paid = records("snapscan-payments").get(payment_id)
    if paid is None or action != "refund":
        raise Http404
    row = _record(
        paid["snapCode"],
        paid["merchantReference"],
        cents or paid["totalAmount"],
        transactionType="refund",
    )
    records("snapscan-refunds").save(
        {"id": row["id"], "of": paid["id"], "cents": row["totalAmount"]}
    )
    notify("snapscan", _notification(row))


def totals() -> Iterator[Record]:
    for row in records("snapscan-payments").where(status="completed", transactionType="payment"):
        returned = sum(
            refund["cents"] for refund in records("snapscan-refunds").where(of=row["id"])
        )
        yield {
            "id": str(row["id"]),
            "reference": row["merchantReference"],
            "cents": row["totalAmount"],
            "returned_cents": returned,
        }


def _merchant(request: HttpRequest) -> str | None:
    for account in accounts("snapscan").values():
        credentials = base64.b64encode(f"{account['api_key']}:".encode()).decode()
        if request.headers.get("Authorization") == f"Basic {credentials}":
            return str(account["snap_code"])
    return None


def _record(snap_code: str, reference: str | None, cents: int, **details: object) -> Record:
    store = records("snapscan-payments")
    with store.lock:
        return store.save(
            {
                "id": 7001 + len(store),
                "status": "completed",
                "date": f"{clock.now().astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}",
                "totalAmount": cents,
                "tipAmount": 0,
                "requiredAmount": cents,
                "snapCode": snap_code,
                "merchantReference": reference,
                "userReference": None,
                "statementReference": None,
                "transactionType": "payment",
                "isVoucher": False,
                "isVoucherRedemption": False,
                "extra": None,
                **details,
            }
        )


def _notification(payment: Record) -> Notification:
    account = account_where("snapscan", snap_code=payment["snapCode"]) or {}
    body = urlencode({"payload": json.dumps(payment)})
    mac = hmac.digest(account["webhook_key"].encode(), body.encode(), hashlib.sha256).hex()
    headers = {
        "Content-Type": "application/x-www-form-urlencoded",
        "Authorization": f"SnapScan signature={mac}",
    }
    return Notification(
        webhook_url("snapscan"), payment["merchantReference"], body, lambda: headers
    )
