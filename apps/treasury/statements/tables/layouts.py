"""The banks' layouts that have a row of headings."""

from dataclasses import dataclass
from typing import Literal

from apps.treasury.statements.types import ColumnMapping


@dataclass(frozen=True)
class Layout:
    name: str
    columns: ColumnMapping
    account: str = ""
    fee: str = ""
    # How its column of money out is written. None leaves that to the file.
    money_out_sign: Literal[1, -1] | None = None
    # Set where the bank writes 02/03/2026.
    usual_date_order: str = ""
    min_account_digits: int = 0
    is_fnb: bool = False

    @property
    def references(self) -> list[str]:
        """Each of its columns, by heading or number."""
        columns = self.columns
        return list(filter(None, (columns.date, *columns.text, *self.amounts, columns.balance)))

    @property
    def amounts(self) -> list[str]:
        columns = self.columns
        return list(filter(None, (columns.amount, columns.money_in, columns.money_out, self.fee)))


_FOUR_COLUMNS = ColumnMapping("Date", ("Description",), amount="Amount", balance="Balance")
_WITH_REFERENCE = ColumnMapping(
    "Date", ("Description", "Reference"), amount="Amount", balance="Balance"
)

# The more headings a layout has, the earlier it stands.
LAYOUTS = (
    Layout(
        "Capitec CSV",
        ColumnMapping(
            "Posting Date",
            ("Description", "Original Description"),
            money_in="Money In",
            money_out="Money Out",
            balance="Balance",
        ),
        account="Account",
        fee="Fee",
        money_out_sign=-1,
        min_account_digits=10,
    ),
    Layout(
        "Capitec CSV (2023)",
        ColumnMapping(
            "Posting Date",
            ("Statement Description", "Long Description"),
            money_in="Credit Amount",
            money_out="Debit Amount",
            balance="Balance",
        ),
        account="Account",
        money_out_sign=1,
        usual_date_order="dmy",
        min_account_digits=10,
    ),
    Layout(
        "Capitec business CSV",
        _WITH_REFERENCE,
        account="Account",
        fee="Fees",
        usual_date_order="dmy",
        min_account_digits=10,
    ),
    Layout(
        "FNB business CSV", _WITH_REFERENCE, fee="Service Fee", min_account_digits=11, is_fnb=True
    ),
    # Only the rows above its headings tell it from Absa's.
    Layout("FNB CSV", _FOUR_COLUMNS, min_account_digits=11, is_fnb=True),
    Layout("Absa CSV", _FOUR_COLUMNS),
)
