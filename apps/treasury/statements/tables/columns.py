"""Finds a layout's columns in a table, by their headings or their numbers."""

import re
from dataclasses import dataclass

from django.core.exceptions import ValidationError

from apps.core.formats.tables import normalize_heading
from apps.treasury.statements.amounts import is_amount
from apps.treasury.statements.dates import is_date
from apps.treasury.statements.tables import fnb
from apps.treasury.statements.tables.layouts import LAYOUTS, Layout
from apps.treasury.statements.tables.rows import Row
from apps.treasury.statements.text import quote
from apps.treasury.statements.types import ColumnMapping

# A title's first word, or a row that was split by the wrong delimiter.
_NOT_A_DAMAGED_DATE = re.compile(r"^[^\W\d]|[;\t|]")


@dataclass(frozen=True)
class Columns:
    layout: Layout
    # From each heading or number in the layout to its position from 0.
    positions: dict[str, int]
    header: Row | None
    first_line_number: int

    def cell(self, row: Row, reference: str) -> str:
        return row[self.positions.get(reference)]


def find_known_layout(head: list[Row]) -> Columns | None:
    for index, row in enumerate(head):
        for layout in LAYOUTS:
            needs_preamble = layout.is_fnb and not layout.fee
            columns = _match_header(layout, row)
            if columns and (not needs_preamble or fnb.has_preamble(head[:index])):
                return columns
    return None


def find_mapped_columns(head: list[Row], layout: Layout) -> Columns | None:
    if not all(map(_is_number, layout.references)):
        return next(filter(None, (_match_header(layout, row) for row in head)), None)
    positions = {reference: int(reference) - 1 for reference in layout.references}
    above: Row | None = None
    for row in head:
        date = row[positions[layout.columns.date]]
        has_amount = any(is_amount(row[positions[column]]) for column in layout.amounts)
        # A first line with one damaged cell has to be refused, not skipped as a title.
        is_wide = len(row.cells) > max(positions[column] for column in layout.amounts)
        if (has_amount and not _NOT_A_DAMAGED_DATE.search(date)) or (is_wide and is_date(date)):
            is_header = above and len(above.cells) > max(positions.values())
            return Columns(layout, positions, above if is_header else None, row.number)
        above = row
    return None


def mapped_layout(mapping: ColumnMapping) -> Layout:
    layout = Layout("Column mapping", mapping)
    has_two_amounts = bool(mapping.money_in or mapping.money_out)
    if not mapping.date or not any(mapping.text) or bool(mapping.amount) == has_two_amounts:
        raise ValidationError(
            "A column mapping needs the date, the text, and either one signed amount or money in"
            " and money out.",
            code="unknown_layout",
        )
    return layout


def _match_header(layout: Layout, row: Row) -> Columns | None:
    headings = row.headings
    wanted = {reference: normalize_heading(reference) for reference in layout.references}
    if not all(_is_number(reference) or name in headings for reference, name in wanted.items()):
        return None
    if layout.account and normalize_heading(layout.account) in headings:
        wanted[layout.account] = normalize_heading(layout.account)
    positions = {}
    for reference, name in wanted.items():
        if headings.count(name) > 1:
            raise ValidationError(
                f"{row.place}: two columns are both {quote(reference)}. Remove one, or map the"
                " columns by number.",
                code="unknown_layout",
            )
        positions[reference] = int(reference) - 1 if _is_number(reference) else headings.index(name)
    return Columns(layout, positions, row, row.number + 1)


def _is_number(reference: str) -> bool:
    return bool(re.fullmatch(r"[1-9][0-9]?", reference.strip()))
