"""Serves the bank's page, and its statements to download."""

import re
from datetime import date
from decimal import Decimal

from django.http import HttpRequest, HttpResponse, HttpResponseRedirect, QueryDict
from django.shortcuts import render
from django.views.decorators.http import require_GET, require_POST

from apps.sandbox import clock, pages, settlements
from apps.sandbox.bank import ledger, statements
from apps.sandbox.schedules import SCHEDULES

_FORMATS = {
    "fnb": (statements.as_fnb, "csv", "text/csv; charset=utf-8"),
    "ofx": (statements.as_ofx, "ofx", "application/x-ofx"),
}
_SIGNS = {"payment": -1, "deposit": 1}
_LINES_SHOWN = 5


def home(request: HttpRequest) -> HttpResponse:
    """Show the accounts. A POST makes a payment or a deposit."""
    problem = ""
    if request.method == "POST" and not (problem := _transfer(request.POST)):
        return HttpResponseRedirect("/bank")
    accounts = [_summary(currency) for currency in ledger.ACCOUNTS]
    context = {"accounts": accounts, "problem": problem, "typed": request.POST}
    return render(request, "sandbox/bank.html", context, status=400 if problem else 200)


@require_POST
def settle(request: HttpRequest) -> HttpResponse:
    for schedule in SCHEDULES.values():
        settlements.settle_now(schedule)
    return HttpResponseRedirect("/bank")


@require_GET
def statement(request: HttpRequest) -> HttpResponse:
    query = request.GET
    currency, layout = query.get("currency") or "ZAR", query.get("format") or "fnb"
    if currency not in ledger.ACCOUNTS or layout not in _FORMATS:
        return _refusal(request, "The currency is ZAR or MYR, and the format is fnb or ofx.")
    try:
        first, last = (
            date.fromisoformat(query[n]) if query.get(n) else None for n in ("from", "to")
        )
    except ValueError:
        return _refusal(request, "Write dates like 2027-01-31.")
    last = min(last or date.max, clock.today())
    if first and first > last:
        return _refusal(request, "The first day is after the last, or after today.")
    write, extension, content_type = _FORMATS[layout]
    name = f"{ledger.ACCOUNTS[currency].number}-{last}.{extension}"
    return HttpResponse(
        write(statements.for_period(currency, first, last)),
        content_type=content_type,
        headers={"Content-Disposition": f'attachment; filename="{name}"'},
    )


def _refusal(request: HttpRequest, problem: str) -> HttpResponse:
    return pages.message_page(request, "No such statement", [problem], status=400)


def _transfer(form: QueryDict) -> str:
    """Make the form's payment or deposit, or return what is wrong with it."""
    amount = "".join(form.get("amount", "").split()).replace(",", ".")
    if not re.fullmatch(r"[0-9]{1,9}(\.[0-9]{1,2})?", amount) or not Decimal(amount):
        return "Enter an amount above zero, such as 970.00."
    if not (reference := form.get("reference", "").strip()):
        return "Enter a reference."
    currency, direction = form.get("currency", ""), form.get("direction", "")
    if currency not in ledger.ACCOUNTS or direction not in _SIGNS:
        return "Choose an account, and then pay or deposit."
    ledger.add_line(currency, _SIGNS[direction] * int(Decimal(amount) * 100), reference, source="")
    return ""


def _summary(currency: str) -> dict[str, object]:
    account = ledger.ACCOUNTS[currency]

    def money(cents: int) -> str:
        return f"{'−' if cents < 0 else ''}{account.symbol}{statements.decimal_text(abs(cents))}"

    latest = ledger.lines(currency)[::-1][:_LINES_SHOWN]
    return {
        "currency": currency,
        "number": account.number,
        "balance": money(ledger.balance_cents(currency)),
        "lines": [{**line, "amount": money(line["cents"])} for line in latest],
    }
