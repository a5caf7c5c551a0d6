"""Writes CSV that is safe to open in a spreadsheet."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal

from django.http import FileResponse

from apps.core.web.downloads import download_response

Cell = str | int | Decimal
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "＝", "＋", "－", "＠")


def escape_formula(cell: Cell) -> Cell:
    """Prefix an apostrophe to text that a spreadsheet would run as a formula. Numbers need none."""
    is_formula = isinstance(cell, str) and cell.lstrip(" \n").startswith(_FORMULA_STARTS)
    return f"'{cell}" if is_formula else cell


def amount_cell(cents: int) -> Decimal:
    return Decimal(cents).scaleb(-2)


def csv_response(
    filename: str, header: Sequence[str], rows: Iterable[Sequence[Cell]]
) -> FileResponse:
    return download_response(filename, _lines(header, rows), content_type="text/csv")


def _lines(header: Sequence[str], rows: Iterable[Sequence[Cell]]) -> Iterator[str]:
    buffer = io.StringIO()
    buffer.write("\ufeff")  # without the BOM, Excel reads Zoë as ZoÃ«
    # All text is quoted, or a spreadsheet that splits on semicolons would start a cell at one.
    writer = csv.writer(buffer, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerow(header)
    for row in rows:
        writer.writerow([escape_formula(cell) for cell in row])
        if buffer.tell() > 64_000:
            yield buffer.getvalue()
            buffer.seek(0)
            buffer.truncate()
    yield buffer.getvalue()
