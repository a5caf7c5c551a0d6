"""Collects a table's lines and balances into a draft, once all its dates can be parsed together."""

import re
from dataclasses import dataclass
from typing import Literal

from apps.core.formats.tables import normalize_heading
from apps.treasury.statements.amounts import check_size, parse_amount_cell
from apps.treasury.statements.dates import parse_date_column
from apps.treasury.statements.draft import Balance, Draft, Entry, Section
from apps.treasury.statements.tables.rows import Row
from apps.treasury.statements.types import StatementLine

BalanceKind = Literal["opening", "closing"]

_BALANCE_LABELS: dict[BalanceKind, re.Pattern[str]] = {
    "opening": re.compile(r"((balance)?broughtforward|openingbalance)\d*"),
    "closing": re.compile(r"((balance)?carriedforward|closingbalance)\d*"),
}


@dataclass(frozen=True)
class _Line:
    place: str
    date: str
    cents: int
    text: str
    fee_cents: int
    balance_cents: int | None


@dataclass(frozen=True)
class _Balance:
    place: str
    date: str
    cents: int
    kind: BalanceKind


def balance_kind(cell: str) -> BalanceKind | None:
    """Say which balance a label such as "Brought forward" names, if any."""
    label = normalize_heading(cell)
    return next((kind for kind, words in _BALANCE_LABELS.items() if words.fullmatch(label)), None)


def is_total(row: Row, *, date: str) -> bool:
    """Say whether the row sums the others. With a date, it is a purchase at a Total garage."""
    labels = row.headings if not date else [row.label]
    return not {"total", "totals", "grandtotal"}.isdisjoint(labels)


class DraftBuilder:
    def __init__(self, draft: Draft) -> None:
        self.draft = draft
        # None stands between two statements.
        self._items: list[_Line | _Balance | None] = []
        self._date_places: dict[str, str] = {}

    def start_statement(self) -> None:
        self._items.append(None)

    def add_line(
        self, row: Row, *, date: str, cents: int, text: str, fee_cents: int = 0, balance: str = ""
    ) -> None:
        place = row.place
        balance_cents = parse_amount_cell(balance, place) if balance else None
        self._date_places.setdefault(date, place)
        self._items.append(
            _Line(place, date, check_size(cents, place), text, fee_cents, balance_cents)
        )

    def add_balance(self, row: Row, kind: BalanceKind, *, amount: str, date: str = "") -> None:
        if date:
            self._date_places.setdefault(date, row.place)
        self._items.append(_Balance(row.place, date, parse_amount_cell(amount, row.place), kind))

    def build(self, *, date_order: str, usual_order: str = "") -> Draft:
        days = parse_date_column(self._date_places, date_order=date_order, usual_order=usual_order)
        sections = self.draft.sections = [Section()]
        for item in self._items:
            if item is None or (isinstance(item, _Balance) and getattr(sections[-1], item.kind)):
                sections.append(Section())
            section = sections[-1]
            if isinstance(item, _Line):
                line = StatementLine(days[item.date], item.cents, item.text, item.fee_cents)
                section.entries.append(Entry(item.place, line, item.balance_cents))
            elif item:
                setattr(section, item.kind, Balance(item.place, item.cents, days.get(item.date)))
                # In a file that is newest first, the closing balance starts its statement.
                if item.kind == "closing" and (section.entries or section.opening):
                    sections.append(Section())
        return self.draft
