"""The page on which a visitor to the demo tops the balance up, and makes transfers go wrong."""

import re
from decimal import Decimal

from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.shortcuts import render

from apps.sandbox.paystack.transfers import balance, lifecycle
from apps.sandbox.paystack.transfers.control import summary

MAX_SHOWN = 30
# The status that a transfer's button gives it.
_MISHAPS = {**dict.fromkeys(lifecycle.UNDER_WAY, "failed"), "success": "reversed"}


def home(request: HttpRequest) -> HttpResponse:
    problem = ""
    if request.method == "POST":
        problem = _spoil(request) if "transfer" in request.POST else _top_up(request)
        if not problem:
            return HttpResponseRedirect(request.path)
    transfers = [
        {**summary(each), "amount": _rand(each["amount"]), "mishap": _MISHAPS.get(each["status"])}
        for each in reversed(lifecycle.transfers("live")[-MAX_SHOWN:])
    ]
    context: dict[str, object] = {"balance": _rand(balance.cents("live")), "transfers": transfers}
    context |= {"problem": problem, "typed": request.POST or request.GET}
    return render(request, "sandbox/paystack_balance.html", context, status=400 if problem else 200)


def _top_up(request: HttpRequest) -> str:
    amount = re.sub(r"[\sR]", "", request.POST.get("amount", "")).replace(",", ".")
    if not re.fullmatch(r"[0-9]{1,9}(\.[0-9]{1,2})?", amount) or not Decimal(amount):
        return "Give an amount in rand, such as 5000 or 250.50."
    balance.top_up(int(Decimal(amount) * 100), request.POST.get("reference", ""))
    return ""


def _spoil(request: HttpRequest) -> str:
    with balance.lock:
        transfer = lifecycle.find("live", reference=request.POST["transfer"])
        if transfer is None or transfer["status"] not in _MISHAPS:
            return "That transfer can no longer fail or be reversed."
        lifecycle.set_status(transfer, _MISHAPS[transfer["status"]])
    return ""


def _rand(cents: int) -> str:
    return f"R{Decimal(cents).scaleb(-2):,}".replace(",", " ")
