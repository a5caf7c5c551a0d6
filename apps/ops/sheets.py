"""Reads a table as a spreadsheet program saved it, whichever program and settings those were."""

import codecs
import csv
import io
import re
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice
from typing import IO, Any

from django.core.exceptions import ValidationError

MAX_BYTES = 2_000_000
MAX_UNPACKED_BYTES = 30_000_000
MAX_ROWS = 2_000
MAX_COLUMNS = 60
# Spreadsheets leave thousands of empty rows under a table.
_MAX_LINES_READ = 100_000
_MAX_HEADER_LINE = 30
_UTF8_ACCENT = re.compile(rb"[\xc2\xc3][\x80-\xbf]")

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
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValidationError("That is an old or locked Excel file. Save it as .xlsx or CSV.")
    names = {
        _normalize_heading(heading): name
        for name, headings in columns.items()
        for heading in headings
    }
    for lines in (
        _read_workbook(content) if content.startswith(b"PK\x03\x04") else _read_delimited(content)
    ):
        numbered = enumerate(islice(lines, _MAX_LINES_READ), start=1)
        for _number, cells in islice(numbered, _MAX_HEADER_LINE):
            header = [names.get(_normalize_heading(cell), "") for cell in cells]
            if set(required) <= set(header):
                return _read_rows(numbered, header)
    wanted = " and ".join(f"“{columns[name][0]}”" for name in required)
    raise ValidationError(f"There is no row of headings with {wanted}.")


def _read_rows(lines: Iterable[tuple[int, list[str]]], header: list[str]) -> list[Row]:
    if repeated := [name for name in header if name and header.count(name) > 1]:
        raise ValidationError(f"Two columns are both the {repeated[0].replace('_', ' ')}.")
    rows: list[Row] = []
    for number, cells in lines:
        row = {name: cell.strip() for name, cell in zip(header, cells, strict=False) if name}
        if any(cell.strip() for cell in cells[len(header) :]):
            row["overflow"] = "yes"  # its cells have shifted, so none can be trusted
        if any(row.values()):
            rows.append((number, row))
        if len(rows) > MAX_ROWS:
            raise ValidationError(f"The sheet has more than {MAX_ROWS} rows. Split it.")
    return rows


def _normalize_heading(heading: str) -> str:
    return re.sub(r"[\W_]", "", heading.casefold())


def _read_delimited(content: bytes) -> Iterator[Iterator[list[str]]]:
    text = _decode(content)
    for delimiter in ",;\t":
        yield _csv_lines(text, delimiter)


def _csv_lines(text: str, delimiter: str) -> Iterator[list[str]]:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    try:
        yield from reader
    except csv.Error as error:
        raise ValidationError(f"Line {reader.line_num} cannot be read: {error}.") from error


def _decode(content: bytes) -> str:
    start = content[:200]
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encodings = ["utf-16"]
    elif start.count(0) > len(start) // 4:
        encodings = ["utf-16-be" if start[::2].count(0) > start[1::2].count(0) else "utf-16-le"]
    else:
        encodings = ["utf-8-sig", "cp1252"]
    for encoding in encodings:
        try:
            return content.decode(encoding)
        except UnicodeDecodeError as error:
            # Read as Windows-1252, its good accents would be garbled silently.
            if encoding == "utf-8-sig" and _UTF8_ACCENT.search(content):
                line = content[: error.start].count(b"\n") + 1
                problem = f"The file is UTF-8, but line {line} has a damaged character. Retype it."
                raise ValidationError(problem) from error
    raise ValidationError("The file is neither .xlsx nor text in UTF-8, UTF-16 or Windows-1252.")


def _read_workbook(content: bytes) -> Iterator[Iterator[list[str]]]:
    import openpyxl  # large, and needed a few times a day

    try:
        parts = zipfile.ZipFile(io.BytesIO(content)).infolist()
        if sum(part.file_size for part in parts) > MAX_UNPACKED_BYTES:
            raise ValidationError("The workbook is too large once unpacked.")
        workbook = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        sheets = [
            list(sheet.iter_rows(max_row=3 * MAX_ROWS, max_col=MAX_COLUMNS, values_only=True))
            for sheet in workbook.worksheets[:5]
        ]
    except ValidationError:
        raise
    except Exception as error:  # openpyxl raises whatever its XML and zip readers do
        raise ValidationError("That is not an .xlsx workbook, or it is damaged.") from error
    for rows in sheets:
        yield ([_as_text(value) for value in row] for row in rows)


def _as_text(value: Any) -> str:
    if isinstance(value, int | float) and abs(value) >= 1e15:
        return f"{value:E}"  # a spreadsheet has lost its last digits, and this lets callers see it
    if isinstance(value, float):
        return f"{value:.8f}".rstrip("0").rstrip(".")
    return "" if value is None else str(value)
