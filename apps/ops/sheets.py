"""Reads a table as a spreadsheet program saved it, whichever program and settings those were."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice
from typing import IO

from django.core.exceptions import ValidationError

from apps.core.formats import tables
from apps.core.formats.decoding import decode_text
from apps.core.formats.text import strip_unseen

MAX_BYTES = 2_000_000
MAX_UNPACKED_BYTES = 30_000_000
MAX_ROWS = 2_000
# Spreadsheets leave thousands of empty rows under a table.
_MAX_LINES_READ = 100_000
_MAX_HEADER_LINE = 30

Row = tuple[int, dict[str, str]]


def read_table(
    file: IO[bytes], *, columns: Mapping[str, Sequence[str]], required: Sequence[str]
) -> list[Row]:
    """Return each row with its number in the sheet.

    `columns` gives each column's allowed headings.
    """
    content = file.read(MAX_BYTES + 1)
    if len(content) > MAX_BYTES:
        raise ValidationError("The file is larger than 2 MB.")
    names = {
        tables.normalize_heading(heading): name
        for name, headings in columns.items()
        for heading in headings
    }
    for lines in _readings(content):
        numbered = enumerate(islice(lines, _MAX_LINES_READ), start=1)
        for _number, cells in islice(numbered, _MAX_HEADER_LINE):
            header = [names.get(tables.normalize_heading(cell), "") for cell in cells]
            if set(required) <= set(header):
                return _read_rows(numbered, header)
    wanted = " and ".join(f"“{columns[name][0]}”" for name in required)
    raise ValidationError(f"There is no row of headings with {wanted}.")


def _readings(content: bytes) -> Iterator[Iterator[list[str]]]:
    """Return the rows of each sheet of a workbook, or of text split by each delimiter."""
    if tables.is_workbook(content):
        return tables.read_workbook(
            content, max_unpacked_bytes=MAX_UNPACKED_BYTES, max_sheets=5, max_rows=3 * MAX_ROWS
        )
    text = decode_text(content)
    return (tables.read_delimited(text, delimiter) for delimiter in tables.DELIMITERS)


def _read_rows(lines: Iterable[tuple[int, list[str]]], header: list[str]) -> list[Row]:
    if repeated := [name for name in header if name and header.count(name) > 1]:
        raise ValidationError(f"Two columns are both the {repeated[0].replace('_', ' ')}.")
    rows: list[Row] = []
    for number, raw_cells in lines:
        cells = [strip_unseen(cell).strip() for cell in raw_cells]
        row = {name: cell for name, cell in zip(header, cells, strict=False) if name}
        if any(cells[len(header) :]):
            row["overflow"] = "yes"  # its cells have shifted, so none can be trusted
        if any(row.values()):
            rows.append((number, row))
        if len(rows) > MAX_ROWS:
            raise ValidationError(f"The sheet has more than {MAX_ROWS} rows. Split it.")
    return rows
