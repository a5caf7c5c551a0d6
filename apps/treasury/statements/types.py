"""A bank statement as read from a file, whatever its format."""

from dataclasses import dataclass, field
from datetime import date


@dataclass(frozen=True)
class StatementLine:
    day: date
    # The change in the balance, so money out is below zero. It includes any fee.
    cents: int
    text: str
    # The part that the file marks as the bank's own charge, above zero.
    fee_cents: int = 0


@dataclass
class ParsedStatement:
    # For people, such as "FNB CSV".
    layout: str
    # Oldest first.
    lines: list[StatementLine]
    # Blank or None where the file does not say.
    account_number: str = ""
    currency: str = ""
    opening_cents: int | None = None
    closing_cents: int | None = None
    # The day of the closing balance, which can be later than the last line.
    closing_day: date | None = None
    # The account's balance when the file was downloaded, which may be after its period.
    current_cents: int | None = None
    # Where its own balances do not agree with its lines. Such a file is not imported.
    problems: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class ColumnMapping:
    """The columns of a table in no known layout, each by its heading or its number from 1."""

    date: str
    text: tuple[str, ...]
    # Either one signed amount, or money in and money out.
    amount: str = ""
    money_in: str = ""
    money_out: str = ""
    balance: str = ""
