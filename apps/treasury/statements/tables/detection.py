"""Finds the statement in a CSV file or a workbook, and the layout that it has."""

from collections.abc import Iterable

from django.core.exceptions import ValidationError

from apps.core.formats.tables import estimate_workbook_rows, read_workbook
from apps.treasury.statements.draft import Draft
from apps.treasury.statements.limits import MAX_ROWS, MAX_UNPACKED_BYTES, check_line_count
from apps.treasury.statements.tables import columns, fnb, headed, nedbank, standard_bank
from apps.treasury.statements.tables.rows import MAX_SHEET_ROWS, Table, split_text
from apps.treasury.statements.text import quote
from apps.treasury.statements.types import ColumnMapping

_MAX_SHEETS = 20


def read_csv(text: str, mapping: ColumnMapping | None, date_order: str) -> Draft:
    if draft := _read_first(split_text(text), mapping, date_order):
        return draft
    check_line_count(text.strip().count("\n"), MAX_ROWS)  # no mapping would help
    raise _unknown_layout(mapping)


def read_xlsx(content: bytes, mapping: ColumnMapping | None, date_order: str) -> Draft:
    # Parsing that many rows, only to refuse them, would take many seconds.
    estimate = estimate_workbook_rows(content, max_unpacked_bytes=MAX_UNPACKED_BYTES)
    check_line_count(estimate, MAX_ROWS)
    sheets = read_workbook(
        content,
        max_unpacked_bytes=MAX_UNPACKED_BYTES,
        max_sheets=_MAX_SHEETS,
        max_rows=MAX_SHEET_ROWS,
    )
    found: Draft | None = None
    for number, rows in enumerate(sheets, start=1):
        draft = _read_first(_sheet_tables(Table(rows)), mapping, date_order)
        if draft and found:
            raise ValidationError(
                f"Sheet {number} holds a second statement. Save each sheet as a file of its own."
            )
        found = found or draft
    if not found:
        raise _unknown_layout(mapping)
    return found


def _sheet_tables(sheet: Table) -> Iterable[Table]:
    if any(len(row.cells) > 1 for row in sheet.head):
        return [sheet]
    # A spreadsheet that expects semicolons puts each line of a CSV file in one cell.
    lines = {row.number: ";".join(row.cells) for row in sheet.read_all()}
    return split_text("\n".join(lines.get(n + 1, "") for n in range(max(lines, default=0))))


def _read_first(
    tables: Iterable[Table], mapping: ColumnMapping | None, date_order: str
) -> Draft | None:
    layout = columns.mapped_layout(mapping) if mapping else None
    for table in tables:
        if layout:
            found = columns.find_mapped_columns(table.head, layout)
        else:
            found = columns.find_known_layout(table.head)
        if found:
            return headed.read(table, found, date_order)
        if not layout and (draft := _read_without_headings(table, date_order)):
            return draft
    return None


def _read_without_headings(table: Table, date_order: str) -> Draft | None:
    draft = standard_bank.read(table, date_order) or nedbank.read(table, date_order)
    if not draft and fnb.is_emailed_statement(table.head):
        raise ValidationError(
            "This looks like the statement that FNB e-mails, with numbered record types, which is"
            " not read. Download the transaction history from online banking, as CSV or OFX.",
            code="unsupported_layout",
        )
    return draft


def _unknown_layout(mapping: ColumnMapping | None) -> ValidationError:
    if mapping:
        wanted = ", ".join(map(quote, columns.mapped_layout(mapping).references))
        problem = f"No row has the columns {wanted}. Check the mapping against the file."
    else:
        problem = (
            "The file is not OFX, MT940, camt.053 or a known layout of FNB, Standard Bank, Absa,"
            " Nedbank or Capitec. Say which columns hold the date, the text and the amount."
        )
    return ValidationError(problem, code="unknown_layout")
