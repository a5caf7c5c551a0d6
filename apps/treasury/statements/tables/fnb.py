"""What only FNB's files have: rows about the account, a mark on fees, and an e-mailed layout."""

import re

from apps.treasury.statements.tables.rows import Row

_TITLE = "accounttransactionhistory"
_ACCOUNT_PREFIX = "foraccountnumber"
# What a spreadsheet writes in place of text that it took for a formula, or had no room for.
_SPREADSHEET_ERROR = re.compile(r"#(NAME\?|N/A|(REF|VALUE|NUM|NULL|DIV/0|SPILL)!|#{2,}$)")


def has_preamble(rows: list[Row]) -> bool:
    labels = {row.label for row in rows}
    return _TITLE in labels or {"name", "account", "balance"} <= labels


def is_preamble(row: Row) -> bool:
    label = row.label
    return label in (_TITLE, "name", "account", "balance") or label.startswith(_ACCOUNT_PREFIX)


def account_numbers(row: Row) -> list[str]:
    if row.label == "account":
        return row.filled[1:2]
    if row.label.startswith(_ACCOUNT_PREFIX):
        return re.findall(r"\d[\d.,E+]*", " ".join(row.filled))[:1]
    return []


def is_fee(text: str) -> bool:
    return text.startswith("#") and not _SPREADSHEET_ERROR.match(text)


def is_emailed_statement(head: list[Row]) -> bool:
    """Say whether each row starts with a record type: a digit, which is not the row's number."""
    rows = [row for row in head if len(row.cells) > 1]
    kinds = [row[0] for row in rows]
    if len(set(kinds)) < 2 or not all(re.fullmatch(r"\d", kind) for kind in kinds):
        return False
    return len(set(kinds)) < len(kinds) or len({len(row.cells) for row in rows}) > 1
