"""Simulates CHIP's nine API operations on purchases, and its balance route."""

import json
import uuid
from collections.abc import Callable
from functools import wraps
from typing import Any

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.views.decorators.http import require_GET, require_POST

from apps.sandbox import clock
from apps.sandbox.chip import purchases
from apps.sandbox.chip.balance import company_balance
from apps.sandbox.chip.purchases import PAYABLE, set_status, store
from apps.sandbox.fault_injection import fault_config, inject_faults, run_later
from apps.sandbox.records import Record, account_where


def error(status: int, message: str, code: str = "invalid_request") -> HttpResponse:
    return JsonResponse({"__all__": [{"message": message, "code": code}]}, status=status)


def requires_secret_key(view: Callable[..., HttpResponse]) -> Callable[..., HttpResponse]:
    """Authenticate the request, and pass the view its purchase, or else the account."""

    @wraps(view)
    def checked(request: HttpRequest, purchase_id: str = "", **kwargs: Any) -> HttpResponse:
        key = request.headers.get("Authorization", "").removeprefix("Bearer ")
        if (account := account_where("chip", secret_key=key)) is None:
            return error(401, "Incorrect secret key", "authentication_failed")
        with store().lock:
            purchase = purchases.find(purchase_id)
            if purchase_id and (not purchase or purchase["is_test"] != (account["mode"] == "test")):
                return error(404, "Not found", "not_found")
            try:
                return view(request, purchase or account, **kwargs)
            except (KeyError, TypeError, ValueError) as problem:
                return error(400, f"Missing or invalid: {problem}")

    with_faults: Callable[..., HttpResponse] = inject_faults("chip", error)(checked)
    return with_faults


@require_POST
@requires_secret_key
def create(request: HttpRequest, account: Record) -> HttpResponse:
    body, purchase_id = json.loads(request.body), str(uuid.uuid4())
    brand_id = str(uuid.UUID(body["brand_id"]))  # it is echoed in this form, however it was sent
    if brand_id != account["brand_id"] or "@" not in body["client"]["email"]:
        return error(400, "brand_id or client.email is not valid")
    if not set(whitelist := body.get("payment_method_whitelist") or []) <= set(purchases.METHODS):
        return error(400, "payment_method_whitelist names an unknown method")
    if body["purchase"].get("currency", "MYR") != "MYR":
        return error(400, "No payment method takes this currency", "no_matching_terminal")
    total = sum(int(product["price"]) for product in body["purchase"]["products"])
    optional = ("reference", "success_redirect", "failure_redirect", "cancel_redirect")
    purchase = {
        "type": "purchase",
        "id": purchase_id,
        "status": "created",
        "status_history": [{"status": "created", "timestamp": int(clock.timestamp())}],
        "is_test": account["mode"] == "test",
        "brand_id": brand_id,
        "payment_method_whitelist": whitelist or None,
        "client": body["client"],
        "purchase": {**body["purchase"], "currency": "MYR", "total": total},
        "checkout_url": request.build_absolute_uri(f"/chip/p/{purchase_id}/"),
        "due": body.get("due"),
        **{name: body.get(name, "") for name in optional},
        **{name: bool(body.get(name)) for name in ("skip_capture", "force_recurring")},
        "payment": None,
        "refundable_amount": 0,
        "marked_as_paid": False,
        "is_recurring_token": False,
    }
    return JsonResponse(store().save(purchase), status=201)


@require_GET
@requires_secret_key
def balance(request: HttpRequest, account: Record) -> HttpResponse:
    if request.GET.get("currency", "MYR") != "MYR":
        return JsonResponse({})
    return JsonResponse({"MYR": company_balance(is_test=account["mode"] == "test")})


@require_GET
@requires_secret_key
def retrieve(request: HttpRequest, purchase: Record) -> HttpResponse:
    return JsonResponse(purchase)


@require_POST
@requires_secret_key
def operate(request: HttpRequest, purchase: Record, operation: str) -> HttpResponse:
    body, status = json.loads(request.body or "{}"), purchase["status"]
    if operation == "cancel" and status in PAYABLE:
        set_status(purchase, "cancelled", "cancelled")
    elif operation == "mark_as_paid" and status in PAYABLE:
        purchases.pay(purchase, "paid", marked_as_paid=True)
    elif operation == "capture" and status == "hold":
        return _run_at_acquirer(purchase, operation, lambda: purchases.pay(purchase, "captured"))
    elif operation == "release" and status == "hold":
        return _run_at_acquirer(
            purchase, operation, lambda: set_status(purchase, "released", "released")
        )
    elif operation == "charge" and status in PAYABLE:
        if not (store().get(body["recurring_token"]) or {}).get("is_recurring_token"):
            return error(400, "Invalid or inactive recurring token", "invalid_recurring_token")
        return _run_at_acquirer(purchase, operation, lambda: purchases.authorise(purchase))
    elif operation == "refund" and status in ("paid", "refunded"):
        cents = body.get("amount", purchase["refundable_amount"])
        if not 0 < cents <= purchase["refundable_amount"]:
            return error(400, "More than can be refunded", "purchase_refund_error")
        return _run_at_acquirer(purchase, operation, lambda: purchases.refund(purchase, cents))
    elif operation == "delete_recurring_token":
        _delete_token(purchase)
    else:
        return error(400, f"A purchase that is {status} does not allow {operation}")
    return JsonResponse(purchase)


def _run_at_acquirer(
    purchase: Record, operation: str, succeed: Callable[[], Record | None]
) -> HttpResponse:
    config, previous_status = fault_config("chip"), purchase["status"]

    def fail() -> None:
        if operation == "charge":
            set_status(purchase, "error", "payment_failure")
        else:
            set_status(purchase, previous_status, f"{operation}_failure")

    def finish_pending() -> None:
        with store().lock:
            (succeed if config.slow == "succeed" else fail)()

    if config.decline:
        fail()
        return error(400, "The acquirer refused", f"purchase_{operation}_error")
    if not config.slow:
        return JsonResponse(succeed() or purchase)
    set_status(purchase, f"pending_{operation}", f"pending_{operation}")
    run_later(config.delay_seconds, finish_pending)
    return JsonResponse(purchase)


def _delete_token(purchase: Record) -> None:
    """Delete the recurring token.

    While a `slow` deletion is pending, the status is unchanged and the flag is still true.
    """
    config = fault_config("chip")
    if config.slow:
        run_later(config.delay_seconds, lambda: store().save(purchase, is_recurring_token=False))
    else:
        store().save(purchase, is_recurring_token=False)
