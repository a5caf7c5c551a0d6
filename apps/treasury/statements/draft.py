"""What each format's reader finds in a file, before its balances are checked."""

from dataclasses import dataclass, field
from datetime import date

from apps.treasury.statements.types import StatementLine


@dataclass(frozen=True)
class Entry:
    # Where it stands in the file, such as "Line 7".
    place: str
    line: StatementLine
    # The running balance after it.
    balance_cents: int | None = None


@dataclass(frozen=True)
class Balance:
    place: str
    cents: int
    day: date | None = None


@dataclass
class Section:
    """One statement. A file can hold several, such as one for each day."""

    entries: list[Entry] = field(default_factory=list)
    opening: Balance | None = None
    closing: Balance | None = None


@dataclass
class Draft:
    layout: str
    sections: list[Section] = field(default_factory=list)
    # Every mention, as written.
    accounts: list[str] = field(default_factory=list)
    currencies: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    # A number shorter than the bank's has lost its leading zeros in a spreadsheet.
    min_account_digits: int = 0
    # FNB lists the newest first, not strictly by date, with some lines that moved no money.
    is_fnb: bool = False
    current_cents: int | None = None
