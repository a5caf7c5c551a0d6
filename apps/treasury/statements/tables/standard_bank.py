"""Reads Standard Bank's CSV, which has no headings and marks each row with its kind."""

from django.core.exceptions import ValidationError

from apps.treasury.statements.amounts import parse_amount_cell
from apps.treasury.statements.draft import Draft
from apps.treasury.statements.tables.builder import DraftBuilder, is_total
from apps.treasury.statements.tables.rows import Row, Table
from apps.treasury.statements.text import join_text, quote

_RECORD, _DATE_OR_NUMBER, _MARK, _AMOUNT, _DESCRIPTION, _REFERENCE = range(6)


def read(table: Table, date_order: str) -> Draft | None:
    if not (start := _find_start(table.head)):
        return None
    first_number, indent = start
    builder = DraftBuilder(Draft("Standard Bank CSV", min_account_digits=9))
    for whole_row in table.read_all():
        row = Row(whole_row.number, whole_row.cells[indent:])
        mark = row[_MARK].upper()
        if row[_RECORD].upper() == "HIST":
            cents = parse_amount_cell(row[_AMOUNT], row.place)
            builder.add_line(
                row,
                date=row[_DATE_OR_NUMBER],
                cents=cents,
                text=join_text([row[_DESCRIPTION], row[_REFERENCE]]),
                fee_cents=max(-cents, 0) if mark == "##" else 0,
            )
        elif mark == "ACC-NO":
            builder.draft.accounts.append(row[_DATE_OR_NUMBER])
        elif mark in ("OPEN", "CLOSE"):
            builder.add_balance(
                row, "opening" if mark == "OPEN" else "closing", amount=row[_AMOUNT]
            )
        elif mark != "BRANCH" and row.number > first_number and not is_total(whole_row, date=""):
            raise ValidationError(
                f"{row.place}: {quote(' '.join(whole_row.filled))} is not a row of a Standard Bank"
                " statement. Remove it, or download the file again."
            )
    draft = builder.build(date_order=date_order)
    # It has no running balance, so nothing else would show that its end is lost.
    draft.problems += [
        f"{section.opening.place}: this statement has no CLOSE row, so it may be cut off."
        for section in draft.sections
        if section.opening and not section.closing
    ]
    return draft


def _find_start(head: list[Row]) -> tuple[int, int] | None:
    """Return the number of the statement's first row, and the empty columns to the left of it."""
    for row in head:
        headings = row.headings
        if "accno" in headings[_MARK:]:
            indent = headings.index("accno", _MARK) - _MARK
            if any(other[indent + _MARK].upper() in ("OPEN", "BRANCH") for other in head):
                return row.number, indent
    return None
