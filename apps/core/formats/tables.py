"""Reads the cells of a CSV file or an .xlsx workbook as text."""

import csv
import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.core.exceptions import ValidationError

DELIMITERS = ",;\t"
MAX_COLUMNS = 60
_FILLED_ROW_ENDS = (b"</v></c></row>", b"</is></c></row>")


def normalize_heading(heading: str) -> str:
    return re.sub(r"[\W_]", "", heading.casefold())


def read_delimited(text: str, delimiter: str, *, keep_spaces: bool = False) -> Iterator[list[str]]:
    """Yield each row. With `keep_spaces`, a quotation mark after a space is part of the text."""
    lines = io.StringIO(text, newline="")
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=not keep_spaces)
    try:
        yield from reader
    except csv.Error as error:
        raise ValidationError(f"Line {reader.line_num} cannot be read: {error}.") from error


def is_workbook(content: bytes) -> bool:
    """Say whether the file is an .xlsx workbook. Refuse the older kind, which nothing reads."""
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValidationError("That is an old or locked Excel file. Save it as .xlsx or CSV.")
    return content.startswith(b"PK\x03\x04")


def read_workbook(
    content: bytes, *, max_unpacked_bytes: int, max_sheets: int, max_rows: int
) -> Iterator[Iterator[list[str]]]:
    """Yield the rows of each sheet. A date cell reads as `2026-03-02 00:00:00`."""
    import openpyxl  # large, and needed a few times a day

    with _refusing_damage():
        _unzip(content, max_unpacked_bytes)
        workbook = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    for sheet in workbook.worksheets[:max_sheets]:
        yield _sheet_rows(sheet, max_rows)


def estimate_workbook_rows(content: bytes, *, max_unpacked_bytes: int) -> int:
    """Return a lower bound on the filled rows of the longest sheet, without parsing any XML."""
    with _refusing_damage():
        archive = _unzip(content, max_unpacked_bytes)
        sheets = (archive.read(part) for part in archive.infolist() if "sheets/" in part.filename)
        return max((sum(map(xml.count, _FILLED_ROW_ENDS)) for xml in sheets), default=0)


def _unzip(content: bytes, max_unpacked_bytes: int) -> zipfile.ZipFile:
    archive = zipfile.ZipFile(io.BytesIO(content))
    if sum(part.file_size for part in archive.infolist()) > max_unpacked_bytes:
        raise ValidationError("The workbook is too large once unpacked.")
    return archive


@contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        yield
    except ValidationError:
        raise
    except Exception as error:  # openpyxl raises whatever its XML and zip readers do
        raise ValidationError("That is not an .xlsx workbook, or it is damaged.") from error


def _sheet_rows(sheet: Any, max_rows: int) -> Iterator[list[str]]:
    with _refusing_damage():
        for row in sheet.iter_rows(max_row=max_rows, max_col=MAX_COLUMNS, values_only=True):
            yield [] if row.count(None) == len(row) else [_as_text(value) for value in row]


def _as_text(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, int | float) and abs(value) >= 1e15:
        return f"{value:E}"  # a spreadsheet has lost its last digits, and this lets callers see it
    if isinstance(value, float):
        return f"{value:.8f}".rstrip("0").rstrip(".")
    return str(value)
