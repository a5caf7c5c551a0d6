"""Splits a file into the filled rows of a table."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, islice

from django.core.exceptions import ValidationError

from apps.core.formats.tables import DELIMITERS, MAX_COLUMNS, normalize_heading, read_delimited
from apps.treasury.statements.limits import MAX_ROWS, check_line_count

# A spreadsheet can save every empty row that a sheet has.
MAX_SHEET_ROWS = 1_048_576
# The layout must show within this many filled rows.
_HEAD_ROWS = 40


@dataclass(frozen=True)
class Row:
    number: int
    # As written, without the blank ones at the end.
    cells: list[str]

    def __getitem__(self, column: int | None) -> str:
        return "" if column is None or column >= len(self.cells) else self.cells[column].strip()

    @property
    def place(self) -> str:
        return f"Line {self.number}"

    @property
    def headings(self) -> list[str]:
        return [normalize_heading(cell) for cell in self.cells[:MAX_COLUMNS]]

    @property
    def filled(self) -> list[str]:
        return [text for cell in self.cells if (text := cell.strip())]

    @property
    def label(self) -> str:
        """The first filled cell, normalized as a heading is."""
        return normalize_heading(self.filled[0])


class Table:
    """One way to split a file. Only its head is read until a layout is recognized in it."""

    def __init__(self, rows: Iterable[list[str]], *, delimiter: str = "") -> None:
        # Blank for a workbook.
        self.delimiter = delimiter
        self._rest = _filled_rows(rows, delimiter)
        self.head = list(islice(self._rest, _HEAD_ROWS))

    def read_all(self) -> list[Row]:
        rows = list(islice(chain(self.head, self._rest), MAX_ROWS + 1))
        check_line_count(len(rows), MAX_ROWS)
        if self.delimiter:
            _refuse_swallowed_lines(rows, self.delimiter)
        return rows


def split_text(text: str) -> Iterator[Table]:
    """Yield the table that each delimiter gives."""
    for delimiter in f"{DELIMITERS}|":
        if delimiter in text:
            # FNB puts a space after each comma and quotes nothing, so its spaces and quotation
            # marks are text. Other programs put a space before a quoted cell.
            quoted = re.search(rf'[{delimiter}] +"[^"\n]*" *(?:[{delimiter}\n]|\Z)', text)
            rows = read_delimited(text, delimiter, keep_spaces=not quoted)
            yield Table(rows, delimiter=delimiter)


def _filled_rows(rows: Iterable[list[str]], delimiter: str) -> Iterator[Row]:
    number = 1
    for cells in rows:
        check_line_count(number, MAX_SHEET_ROWS)
        text = "".join(cells)
        if text.strip():
            while not cells[-1].strip():
                cells.pop()
            yield Row(number, cells)
        number += 1 + (text.count("\n") if delimiter else 0)


def _refuse_swallowed_lines(rows: list[Row], delimiter: str) -> None:
    """Refuse a stray quotation mark, which makes one cell of all the lines after it."""
    next_row = re.compile(rf"\n(?:HIST|\d[\w/.-]{{5,11}})[{delimiter}][^\n]*[{delimiter}]")
    for row in rows:
        if any("\n" in cell and next_row.search(cell) for cell in row.cells):
            raise ValidationError(f"{row.place}: a quotation mark is never closed. Remove it.")
