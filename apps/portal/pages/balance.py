"""What ChipIn owes a partner, line by line, and its settlements."""

from collections.abc import Iterable
from typing import Any

from django.http import HttpResponse
from django.http.response import HttpResponseBase

from apps.core.formats.dates import iso_utc
from apps.core.formats.spreadsheets import Cell, amount_cell, csv_response
from apps.core.ids import bank_reference
from apps.core.postgres.reading import stream
from apps.portal.pages.base import PortalContext, portal_page
from apps.wallets import partner_balance
from apps.wallets.partner_balance import BalanceTransactionType

CSV_HEADER = (
    *("ID", "Time", "Type", "Amount", "Balance", "Currency"),
    *("Payout ID", "Purchase ID", "Settlement ID", "Bank reference"),
)


@portal_page("balance")
def index(portal: PortalContext) -> HttpResponse:
    page = portal.paginate(partner_balance.balance_transactions(portal.tenant))
    return portal.render(
        "balance",
        balance=partner_balance.current_balance(portal.member.partner, portal.mode),
        page=page,
        lines=[(entry, BalanceTransactionType(entry.type).label) for entry in page],
    )


@portal_page("balance")
def settlements(portal: PortalContext) -> HttpResponse:
    return portal.render(
        "settlements", page=portal.paginate(partner_balance.settlements(portal.tenant))
    )


@portal_page("balance")
def download(portal: PortalContext) -> HttpResponseBase:
    oldest_first = partner_balance.balance_transactions(portal.tenant).reverse()
    return csv_response(f"balance-{portal.mode}.csv", CSV_HEADER, _rows(stream(oldest_first)))


def _rows(entries: Iterable[Any]) -> Iterable[list[Cell]]:
    balance_cents = 0
    for entry in entries:
        balance_cents += entry.amount_cents
        yield [
            *(entry.pk, iso_utc(entry.created_at), entry.type),
            *(amount_cell(entry.amount_cents), amount_cell(balance_cents), entry.currency),
            *(entry.payout_id or "", entry.purchase_id or "", entry.settlement_id or ""),
            bank_reference(entry.settlement_id) if entry.settlement_id else "",
        ]
