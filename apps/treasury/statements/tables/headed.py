"""Reads the lines of a table whose columns have been found, by headings or by a mapping."""

import re
from contextlib import suppress
from dataclasses import replace

from django.core.exceptions import ValidationError

from apps.treasury.statements.amounts import is_amount, parse_amount_cell
from apps.treasury.statements.balances import count_links
from apps.treasury.statements.dates import is_date
from apps.treasury.statements.draft import Draft, Entry
from apps.treasury.statements.tables import fnb
from apps.treasury.statements.tables.builder import DraftBuilder, balance_kind, is_total
from apps.treasury.statements.tables.columns import Columns
from apps.treasury.statements.tables.rows import Row, Table
from apps.treasury.statements.text import join_text, quote

_BANK_DATE = re.compile(r"\d\d/\d\d/\d{4}")
_BANK_AMOUNT = re.compile(r"(-?\d+\.\d\d)?")


def read(table: Table, columns: Columns, date_order: str) -> Draft:
    layout, mapping = columns.layout, columns.layout.columns
    builder = DraftBuilder(
        Draft(layout.name, min_account_digits=layout.min_account_digits, is_fnb=layout.is_fnb)
    )
    rows = table.read_all()
    money_out_sign = layout.money_out_sign or _money_out_sign(rows, columns)
    is_untouched = bool(layout.usual_date_order) and table.delimiter == ","
    service_fees: dict[str, int] = {}
    for index, row in enumerate(rows):
        if _add_other_row(builder, row, columns):
            continue
        if not any(columns.cell(row, column) for column in layout.amounts):
            _check_is_notice(row, rows[max(index - 1, 0) : index + 2], columns)
        date = columns.cell(row, mapping.date)
        text = _text(row, columns)
        cents, fee_cents = _amounts(row, columns, money_out_sign)
        if layout.is_fnb:
            service_fees[row.place] = abs(fee_cents)
            fee_cents = -cents if fnb.is_fee(text) else 0
        else:
            cents -= fee_cents
        balance = columns.cell(row, mapping.balance)
        builder.add_line(
            row, date=date, cents=cents, text=text, fee_cents=max(fee_cents, 0), balance=balance
        )
        builder.draft.accounts.append(columns.cell(row, layout.account))
        is_untouched = is_untouched and _is_as_bank_wrote(row, columns)
    draft = builder.build(
        date_order=date_order, usual_order=layout.usual_date_order if is_untouched else ""
    )
    if any(service_fees.values()):
        _add_service_fees(draft, service_fees)
    return draft


def _add_other_row(builder: DraftBuilder, row: Row, columns: Columns) -> bool:
    """Take in a title, heading, balance or total. Return False if the row is a line."""
    layout = columns.layout
    date = columns.cell(row, layout.columns.date)
    is_above = row.number < columns.first_line_number
    is_dated = not is_above and is_date(date)
    has_amount = any(is_amount(columns.cell(row, column)) for column in layout.amounts)
    if is_dated and has_amount:
        return False

    if kind := next(filter(None, map(balance_kind, row.filled)), None):
        stated = [columns.cell(row, layout.columns.balance), row.filled[-1].rpartition(":")[2]]
        if amount := next(filter(is_amount, stated), ""):
            builder.add_balance(row, kind, amount=amount, date=date if is_dated else "")
        return True
    if is_dated:
        return False
    if layout.is_fnb and fnb.is_preamble(row):
        builder.draft.accounts += fnb.account_numbers(row)
        if row.label == "balance" and is_amount(row[1]):
            with suppress(ValidationError):  # no line depends on it
                builder.draft.current_cents = parse_amount_cell(row[1], row.place)
        return True
    if not is_above and columns.header and row.headings == columns.header.headings:
        builder.start_statement()
        return True
    return is_above or row.label == "sep" or is_total(row, date=date)


def _check_is_notice(row: Row, neighbours: list[Row], columns: Columns) -> None:
    """Refuse a line with no amount, unless the balance beside it shows that nothing moved."""
    column = columns.layout.columns.balance
    balance = columns.cell(row, column)
    if not balance or [columns.cell(other, column) for other in neighbours].count(balance) < 2:
        raise ValidationError(
            f"{row.place}: {quote(' '.join(row.filled))} has no amount. Add it, or remove the row."
        )


def _text(row: Row, columns: Columns) -> str:
    """Return the line's text, and refuse a row whose cells have shifted."""
    mapping = columns.layout.columns
    parts = [columns.cell(row, column) for column in mapping.text]
    width = len(columns.header.cells) if columns.header else len(row.cells)
    if len(row.cells) > max(width, max(columns.positions.values()) + 1):
        # FNB does not quote its last column, so each comma in it starts a cell. If that is not
        # what happened, the running balance shows it.
        if columns.positions.get(mapping.text[-1]) != width - 1 or not mapping.balance:
            raise ValidationError(
                f"{row.place} has more cells than there are headings, from"
                f" {quote(' '.join(row.cells[width:]))}. Put quotation marks around any value that"
                " holds the separator."
            )
        pieces = row.cells[width - 1 :]
        parts[-1] = ("," if pieces[0].startswith(" ") else ", ").join(pieces)
    return join_text(parts)


def _amounts(row: Row, columns: Columns, money_out_sign: int) -> tuple[int, int]:
    """Return the line's amount without its fee column, and that fee, above zero if charged."""
    layout, mapping = columns.layout, columns.layout.columns
    cells = [
        columns.cell(row, column)
        for column in (mapping.amount, mapping.money_in, mapping.money_out, layout.fee)
    ]
    has_several = len(layout.amounts) > 1
    amount, money_in, money_out, fee = (
        0 if not cell or (has_several and cell == "-") else parse_amount_cell(cell, row.place)
        for cell in cells
    )
    return amount + money_in - money_out * money_out_sign, -fee


def _money_out_sign(rows: list[Row], columns: Columns) -> int:
    """Say whether a mapped column writes money out above zero (1) or below (-1)."""
    mapping = columns.layout.columns
    by_sign: dict[int, list[Row]] = {1: [], -1: []}
    for row in rows if mapping.money_out else []:
        cell = columns.cell(row, mapping.money_out)
        is_line = is_amount(cell) and is_date(columns.cell(row, mapping.date))
        if is_line and (cents := parse_amount_cell(cell, row.place)):
            by_sign[1 if cents > 0 else -1].append(row)
    if by_sign[1] and by_sign[-1] and not mapping.balance:
        raise ValidationError(
            f"Money out is above zero on line {by_sign[1][0].number} and below zero on line"
            f" {by_sign[-1][0].number}. Map the balance too, so that the signs can be checked.",
            code="unknown_layout",
        )
    return max(by_sign, key=lambda sign: len(by_sign[sign]))


def _is_as_bank_wrote(row: Row, columns: Columns) -> bool:
    """Say whether the row still has the zeros that a spreadsheet drops from dates and amounts."""
    mapping = columns.layout.columns
    amounts = (columns.cell(row, column) for column in (*columns.layout.amounts, mapping.balance))
    return bool(_BANK_DATE.fullmatch(columns.cell(row, mapping.date))) and all(
        map(_BANK_AMOUNT.fullmatch, amounts)
    )


def _add_service_fees(draft: Draft, fees: dict[str, int]) -> None:
    """Add FNB's service fees to their lines, if the running balance shows that they were taken.

    Otherwise they are only notices of a charge that has its own line later.
    """

    def charged(entry: Entry) -> Entry:
        line, fee = entry.line, fees[entry.place]
        return replace(
            entry, line=replace(line, cents=line.cents - fee, fee_cents=line.fee_cents + fee)
        )

    def links(entries: list[Entry]) -> int:
        return max(count_links(entries), count_links(entries[::-1]))

    for section in draft.sections:
        section.entries = max(section.entries, list(map(charged, section.entries)), key=links)
