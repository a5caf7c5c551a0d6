"""The daily proof, and what finance does from it."""

import re
from collections.abc import Callable
from datetime import date
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.views.decorators.http import require_POST

from apps.core.audit import Actor
from apps.core.modes import Mode
from apps.core.web.forms import post_data, response_status, service_errors_on
from apps.invoices.chain.networks import usdt_config
from apps.ops import cash_forms
from apps.ops.admin.base import admin_url
from apps.ops.admin.invoices import TransactionForm
from apps.ops.confirmation import ReasonForm, admin_page, confirm, require_role
from apps.ops.roles import Role, roles_of, staff_actor
from apps.treasury import (
    capital,
    importing,
    opening,
    proof,
    rail_transfers,
    readings,
    tasks,
    top_ups,
    usdt,
)
from apps.treasury.matching.automatic import match_lines
from apps.treasury.models import BankAccount, CashBook
from apps.treasury.statements import read_statement

# A worker matches whatever is left of a long statement.
MATCH_SECONDS = 10


def daily_proof(request: HttpRequest) -> HttpResponse:
    book = CashBook.objects.first()
    reports = [
        (each.position, [(f.text, f.row and admin_url(f.row)) for f in each.findings])
        for each in (proof.prove() if book else [])
    ]
    return admin_page(
        request,
        "ops/cash.html",
        title="Daily proof",
        book=book,
        reports=reports,
        has_accounts=BankAccount.objects.exists(),
        has_rail=bool(rail_transfers.rails_in_use()),
        has_usdt=usdt_config(Mode.LIVE) is not None,
        is_finance=Role.FINANCE in roles_of(request),
    )


def upload_statement(request: HttpRequest) -> HttpResponse:
    require_role(request, [Role.FINANCE])
    form = cash_forms.StatementForm(post_data(request), request.FILES or None)
    if form.is_valid():
        with service_errors_on(form):
            typed = form.cleaned_data
            statement = importing.import_statement(
                read_statement(
                    typed["statement"], mapping=form.mapping(), date_order=typed["date_order"]
                ),
                actor=staff_actor(request),
                bank_account=typed["bank_account"],
                closing_cents=typed["closing_balance"],
                runs_to=typed["runs_to"],
                accept_difference=typed["accept_difference"],
            )
            proof.catch_up()
            match_lines(seconds=MATCH_SECONDS)
            messages.success(request, importing.summary(statement))
            return redirect("admin:cash")
    return admin_page(
        request,
        "ops/upload_statement.html",
        status=response_status(form),
        title="Upload a bank statement",
        form=form,
        accounts=[(each, each.last_day()) for each in BankAccount.objects.all()],
    )


@require_POST
def read_providers(request: HttpRequest) -> HttpResponse:
    require_role(request, [Role.FINANCE])
    for account in readings.live_accounts():
        tasks.read_provider.delay(account.name)
    messages.success(request, "The providers are being read. Reload this page in a moment.")
    return redirect("admin:cash")


def _action(
    title: str,
    form_class: type[ReasonForm],
    initial: Callable[[HttpRequest], dict[str, Any]] = lambda request: {},
) -> Callable[[Callable[..., str | None]], Callable[[HttpRequest], HttpResponse]]:
    """Turn `def name(*, actor, **fields)` into a page for finance, who read its docstring."""

    def declare(perform: Callable[..., str | None]) -> Callable[[HttpRequest], HttpResponse]:
        def view(request: HttpRequest) -> HttpResponse:
            require_role(request, [Role.FINANCE])
            return confirm(
                request,
                title=title,
                explanation=perform.__doc__,
                perform=perform,
                form_class=form_class,
                initial=initial(request),
                back_url=reverse("admin:cash"),
            )

        return view

    return declare


@_action("Set the opening balances", cash_forms.OpeningForm)
def open_cash_book(*, actor: Actor, day: date, **balances: int) -> None:
    """Name a day, and what each provider held for us then: with any reserve, and less the fees
    that it had taken. Cash is accounted for from that day on. You can correct this later.
    """
    opening.open_cash_book(day=day, balances=balances, actor=actor)


@_action("Add a bank account", cash_forms.NewBankAccountForm)
def add_bank_account(*, actor: Actor, **fields: Any) -> None:
    """One of ChipIn’s own, which providers settle into or payouts are paid from."""
    opening.add_bank_account(opening_cents=fields.pop("opening"), actor=actor, **fields)


@_action("Record a top-up", cash_forms.CapitalForm)
def top_up(*, actor: Actor, currency: str, amount: int) -> str:
    """The operator’s own money, paid into our bank account to cover charges and losses."""
    line = capital.record_top_up(currency=currency, cents=amount, actor=actor)
    return f"Recorded. Pay it in with the reference {line.references[0]}."


@_action("Record a drawing", cash_forms.CapitalForm)
def drawing(*, actor: Actor, currency: str, amount: int) -> str:
    """Money that the operator takes out, for its costs, VAT or profit. Record it before you pay."""
    line = capital.record_drawing(currency=currency, cents=amount, actor=actor)
    return f"Recorded. Pay it out with the reference {line.references[0]}."


def _amount_in_link(request: HttpRequest) -> dict[str, Any]:
    cents = request.GET.get("cents", "")
    return {"amount": int(cents)} if re.fullmatch(r"[0-9]{1,12}", cents) else {}


@_action("Top up the transfer balance", cash_forms.TransferTopUpForm, _amount_in_link)
def transfer_top_up(*, actor: Actor, amount: int) -> str:
    """Money that you pay from our bank account into the balance that automatic transfers draw on.
    This only records it: make the payment yourself, to the account that Paystack’s dashboard gives.
    """
    line = top_ups.record_top_up(cents=amount, actor=actor)
    return f"Recorded. Pay it with {line.references[0]} as the reference on our own statement."


@_action("Record a sweep of USDT", TransactionForm)
def usdt_sweep(*, actor: Actor, txid: str) -> None:
    """From invoices’ addresses to our wallet. It is booked once the chain shows it."""
    usdt.record_transaction(kind=usdt.SWEEP, txid=txid, actor=actor)


@_action("Record a sale of USDT", cash_forms.SaleForm)
def usdt_sale(*, actor: Actor, **sale: Any) -> None:
    """Give the transaction that sent it to the exchange. It is booked once the chain shows it."""
    usdt.record_transaction(kind=usdt.SALE, actor=actor, **sale)
