"""Simulates PayFast's REST API: the account's history, and refunds."""

import csv
import io
from collections.abc import Callable, Iterator
from functools import wraps
from typing import Any

from django.http import Http404, HttpRequest, HttpResponse, JsonResponse

from apps.sandbox.fault_injection import fault_config, inject_faults
from apps.sandbox.payfast import wallet
from apps.sandbox.payfast.checkout import digest, now_text
from apps.sandbox.prices import Price
from apps.sandbox.records import Record, account_where, records

_DEBIT_PRICES = {"REFUND": Price(fixed_cents=2_00), "CHARGEBACK": Price(fixed_cents=250_00)}


def error(status: int, message: str) -> HttpResponse:
    body = {"code": status, "status": "failed", "data": {"response": False, "message": message}}
    return JsonResponse(body, status=status)


def _success(response: object) -> HttpResponse:
    data = {"response": response, "message": "Success"}
    return JsonResponse({"code": 200, "status": "success", "data": data})


def requires_signature(view: Callable[..., HttpResponse]) -> Callable[..., HttpResponse]:
    @wraps(view)
    def checked(request: HttpRequest, **kwargs: Any) -> HttpResponse:
        headers = {
            name: request.headers.get(name, "") for name in ("merchant-id", "version", "timestamp")
        }
        if not all(headers.values()) or "signature" not in request.headers:
            return error(400, "Required variables not present in request")
        account = account_where("payfast", merchant_id=headers["merchant-id"])
        values = {**headers, **request.GET.dict(), **request.POST.dict()}
        is_testing = values.pop("testing", "") == "true"
        if (
            account is None
            or is_testing != (account["mode"] == "test")
            or request.headers["signature"]
            != digest(sorted({**values, "passphrase": account["passphrase"]}.items()))
        ):
            return error(401, "Merchant authorisation failed")
        if "/refunds/" in request.path and not _has_refunds(account["merchant_id"]):
            return error(404, "Refunds are not available in the sandbox")
        return view(request, account["merchant_id"], **kwargs)

    with_faults: Callable[..., HttpResponse] = inject_faults("payfast", error)(checked)
    return with_faults


@requires_signature
def history(request: HttpRequest, merchant_id: str) -> HttpResponse:
    today = now_text()[:10]
    first, last = request.GET.get("from", f"{today[:8]}01"), request.GET.get("to", today)
    offset, limit = int(request.GET.get("offset", 0)), int(request.GET.get("limit", 1000))
    rows = [row for row in wallet.history(merchant_id) if first <= row["Date"][:10] <= last]
    text = io.StringIO()
    writer = csv.DictWriter(text, wallet.COLUMNS)
    writer.writeheader()
    writer.writerows(rows[offset : offset + limit])
    if fault_config("payfast").variant == "json":
        return JsonResponse({"response": text.getvalue()})
    return HttpResponse(text.getvalue(), content_type="text/csv")


@requires_signature
def refund_query(request: HttpRequest, merchant_id: str, payment_id: str) -> HttpResponse:
    if (payment := _completed_payment(payment_id, merchant_id)) is None:
        return error(404, "Payment not found")
    refundable = _refundable_cents(payment)
    method = {"method": "BANK_PAYOUT" if fault_config("payfast").decline else "PAYMENT_SOURCE"}
    is_disputed = any(debit["type"] == "CHARGEBACK" for debit in payment["debits"])
    return JsonResponse(
        {
            "status": "NOT_AVAILABLE"
            if is_disputed
            else "REFUNDABLE"
            if refundable
            else "COMPLETED",
            "amount_original": payment["cents"],
            "amount_available_for_refund": refundable,
            "errors": ["The payment is disputed"] if is_disputed else [],
            "bank_names": [],
            "refund_full": method,
            "refund_partial": method,
        }
    )


@requires_signature
def refunds(request: HttpRequest, merchant_id: str, payment_id: str) -> HttpResponse:
    if (payment := _completed_payment(payment_id, merchant_id)) is None:
        return error(404, "Payment not found")
    if request.method != "POST":
        listed = [{"amount": payment["cents"], "date": payment["date"], "type": "Funds Received"}]
        listed += [
            {"amount": str(-debit["cents"]), "date": debit["date"], "type": "Refund"}
            for debit in payment["debits"]
            if debit["type"] == "REFUND"
        ]
        return _success({"available_balance": _refundable_cents(payment), "transactions": listed})
    form = request.POST
    if not (
        form.get("amount", "").isdecimal()
        and len(form.get("reason", "")) >= 3
        and "notify_buyer" in form
    ):
        return error(400, "Required variables not present in request")
    if not _debit(payment, "REFUND", int(form["amount"])):
        return error(400, "The amount is more than is available for refund")
    return _success(True)


def apply_action(payment_id: str, action: str, cents: int | None) -> None:
    """Simulate a refund in PayFast's dashboard, or a chargeback. Neither sends a notification."""
    payment = records("payfast-payments").get(payment_id)
    if payment is None or action not in ("refund", "chargeback"):
        raise Http404
    if action == "refund" and not _has_refunds(payment["merchant_id"]):
        raise Http404
    if not _debit(payment, action.upper(), cents or _refundable_cents(payment)):
        raise Http404


def totals() -> Iterator[Record]:
    for payment in records("payfast-payments").where(status="COMPLETE"):
        returned = payment["cents"] - _refundable_cents(payment)
        yield {
            "id": payment["id"],
            "reference": payment["reference"],
            "cents": payment["cents"],
            "returned_cents": returned,
        }


def _completed_payment(payment_id: str, merchant_id: str) -> Record | None:
    payment = records("payfast-payments").get(payment_id)
    matches = payment and (payment["merchant_id"], payment["status"]) == (merchant_id, "COMPLETE")
    return payment if matches else None


def _refundable_cents(payment: Record) -> int:
    return int(payment["cents"] - sum(debit["cents"] for debit in payment["debits"]))


def _has_refunds(merchant_id: str) -> bool:
    """Return whether an account can refund. As at PayFast, a sandbox account cannot."""
    account = account_where("payfast", merchant_id=merchant_id) or {}
    return account.get("mode") == "live"


def _debit(payment: Record, kind: str, cents: int) -> bool:
    payments = records("payfast-payments")
    with payments.lock:
        if not 0 < cents <= _refundable_cents(payment):
            return False
        fee_cents = _DEBIT_PRICES[kind].fee_cents()
        debit = {"type": kind, "cents": cents, "fee_cents": fee_cents, "date": now_text()}
        payments.save(payment, debits=[*payment["debits"], debit])
    return True
