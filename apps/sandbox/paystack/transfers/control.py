"""The control routes of the live account's transfers and balance, for tests and scripts."""

import json

from django.http import Http404, HttpRequest, JsonResponse
from django.views.decorators.http import require_GET, require_POST

from apps.sandbox.paystack.transfers import balance, lifecycle
from apps.sandbox.records import Record


@require_GET
def list_transfers(request: HttpRequest) -> JsonResponse:
    return JsonResponse([summary(each) for each in lifecycle.transfers("live")], safe=False)


@require_POST
def force_status(request: HttpRequest, reference: str, status: str) -> JsonResponse:
    transfer = lifecycle.find("live", reference=reference)
    if transfer is None or status not in lifecycle.STATUSES:
        raise Http404
    lifecycle.set_status(transfer, status)
    return JsonResponse(summary(transfer))


def live_balance(request: HttpRequest) -> JsonResponse:
    """Return the balance. A POST sets it."""
    if request.method == "POST":
        if (body := _body_with_cents(request)) is None or body["cents"] < 0:
            return _refusal("a whole number, from zero")
        with balance.lock:
            lifecycle.advance()
            difference = body["cents"] - balance.cents("live")
            balance.add_row("live", difference, "Adjustment", "Set in the simulator")
    return _balance()


@require_POST
def add_ledger_row(request: HttpRequest) -> JsonResponse:
    if (body := _body_with_cents(request)) is None:
        return _refusal("a whole number")
    model = str(body.get("model") or "Adjustment")
    balance.add_row("live", body["cents"], model, "Added in the simulator")
    return _balance()


@require_POST
def top_up(request: HttpRequest) -> JsonResponse:
    if (body := _body_with_cents(request)) is None or body["cents"] <= 0:
        return _refusal("a whole number above zero")
    balance.top_up(body["cents"], str(body.get("reference") or ""))
    return _balance()


def summary(transfer: Record) -> Record:
    return {
        "reference": transfer["reference"],
        "status": transfer["status"],
        "cents": transfer["amount"],
        "account_number": lifecycle.account_number(transfer),
    }


def _balance() -> JsonResponse:
    lifecycle.advance()
    return JsonResponse({"cents": balance.cents("live")})


def _body_with_cents(request: HttpRequest) -> Record | None:
    try:
        body: Record = json.loads(request.body)
        return body if type(body["cents"]) is int else None
    except (KeyError, TypeError, ValueError):
        return None


def _refusal(rule: str) -> JsonResponse:
    return JsonResponse({"error": f"cents must be {rule}"}, status=400)
