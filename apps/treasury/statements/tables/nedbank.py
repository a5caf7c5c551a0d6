"""Reads Nedbank's CSV, which has labelled rows about the account and then no headings."""

from apps.core.formats.tables import normalize_heading
from apps.treasury.statements.amounts import is_amount, parse_amount_cell
from apps.treasury.statements.dates import is_date
from apps.treasury.statements.draft import Draft
from apps.treasury.statements.tables.builder import DraftBuilder, balance_kind, is_total
from apps.treasury.statements.tables.rows import Row, Table
from apps.treasury.statements.text import plain_text

_LABELS = {"statementenquiry", "accountnumber", "accountdescription", "statementnumber"}


def read(table: Table, date_order: str) -> Draft | None:
    labelled = [row for row in table.head if row.label in _LABELS]
    if not {row.label for row in labelled} & {"statementenquiry", "accountdescription"}:
        return None
    if len(labelled) < 2:
        return None
    start = labelled[0]
    indent = next(column for column in range(len(start.cells)) if start[column])
    # Card and loan accounts have a second date, and no balance. A reference can look like a date.
    dated = [row for row in table.head if is_date(row[indent])]
    has_two_dates = any(
        is_date(row[indent + 1]) and is_amount(row[indent + 3]) and not is_amount(row[indent + 2])
        for row in dated
        if row[indent + 2]
    )
    builder = DraftBuilder(Draft("Nedbank CSV", min_account_digits=10))
    first_line_number = dated[0].number if dated else 0
    for row in table.read_all():
        is_title = row.number < first_line_number and not (row[indent + 2] or row.label in _LABELS)
        if row.number < start.number or is_title or is_total(row, date=row[indent]):
            continue
        if row.label == "accountnumber":
            builder.start_statement()
            builder.draft.accounts += row.filled[1:2]
        elif row.label not in _LABELS:
            _add_row(builder, row, indent, has_two_dates=has_two_dates)
    return builder.build(date_order=date_order)


def _add_row(builder: DraftBuilder, row: Row, indent: int, *, has_two_dates: bool) -> None:
    date, text, amount, balance = (row[indent + column] for column in range(4))
    if has_two_dates:
        text, amount, balance = amount, balance, ""
    if (kind := balance_kind(text)) and not (amount and balance):
        builder.add_balance(row, kind, amount=balance or amount, date=date)
    elif amount or normalize_heading(text) != "provisionalstatement":
        cents = parse_amount_cell(amount, row.place)
        builder.add_line(row, date=date, cents=cents, text=plain_text(text), balance=balance)
