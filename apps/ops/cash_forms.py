"""The forms for the cash book."""

import re
from typing import Any

from django import forms
from django.core.exceptions import ValidationError

from apps.core.formats.money import Currency, format_for_input, parse_amount
from apps.core.formats.text import normalize_pasted
from apps.core.web.forms import CodeField, DateField, DateInput, TextField
from apps.invoices.amounts import UNIT as USDT
from apps.invoices.amounts import usdt_text
from apps.ops.admin.invoices import TransactionForm, parse_micros
from apps.ops.confirmation import ReasonForm
from apps.treasury import opening
from apps.treasury.models import BankAccount, CashBook
from apps.treasury.statements.types import ColumnMapping


class BalanceField(forms.Field):
    """An amount in any of our currencies, which can be zero or less. It is cleaned to cents."""

    def prepare_value(self, value: Any) -> Any:
        return format_for_input(value) if isinstance(value, int) else value

    def to_python(self, value: Any) -> int | None:
        if not (text := normalize_pasted(str(value or ""))):
            return None
        digits = text.lstrip("-")
        for currency in Currency.values:
            if (cents := parse_amount(digits, currency)) is not None:
                return cents if digits == text else -cents
        raise ValidationError("Enter an amount, such as 12 500,75 or 0.")


class PositiveAmountField(BalanceField):
    def validate(self, value: Any) -> None:
        super().validate(value)
        if value <= 0:
            raise ValidationError("Enter an amount above zero.")


class UsdtField(forms.Field):
    def prepare_value(self, value: Any) -> Any:
        return usdt_text(value) if isinstance(value, int) else value

    def to_python(self, value: Any) -> int:
        text = normalize_pasted(str(value or ""))
        return parse_micros(text) if text.strip("0.,") else 0


class OpeningForm(ReasonForm):
    day = DateField(
        widget=DateInput, help_text="Every balance is as it stood at the start of this day."
    )

    def prepare(self, row: Any) -> None:
        book = CashBook.objects.first()
        if book:
            self.initial = {"day": book.opening_day, **book.opening_balances}
        for balance in opening.balances_to_give():
            field = UsdtField if balance.unit == USDT else BalanceField
            self.fields[balance.key] = field(label=balance.label, initial=0)
        self.fields["reason"] = self.fields.pop("reason")


class BankAccountForm(ReasonForm):
    name = TextField(limit=100, help_text="Such as “FNB business”.")
    number = CodeField(label="Account number", limit=34, help_text="As its statements give it.")
    opening = BalanceField(label="Opening balance", help_text="At the start of its first day.")

    def prepare(self, row: Any) -> None:
        if row:
            self.initial = {"name": row.name, "number": row.number, "opening": row.opening_cents}

    def clean_number(self) -> str:
        if len(opening.plain_number(number := self.cleaned_data["number"])) < 4:
            raise ValidationError("Enter the whole account number.")
        return str(number)


class NewBankAccountForm(BankAccountForm):
    currency = forms.ChoiceField(choices=Currency)
    opening_day = DateField(
        label="First day",
        required=False,
        widget=DateInput,
        help_text="Leave it empty for the day that the cash book opens.",
    )
    field_order = ["name", "number", "currency", "opening_day"]


class CapitalForm(ReasonForm):
    currency = forms.ChoiceField(choices=Currency)
    amount = PositiveAmountField()


class TransferTopUpForm(ReasonForm):
    amount = PositiveAmountField(help_text="What leaves our bank. About 1% less arrives.")


class SaleForm(TransactionForm):
    proceeds_cents = PositiveAmountField(
        label="Rand received", help_text="What the exchange will pay into our bank, after its fees."
    )


def _column(label: str, help_text: str = "") -> TextField:
    return TextField(label=label, limit=100, required=False, help_text=help_text)


class StatementForm(forms.Form):
    """Only the file is needed, unless an error asks for more."""

    statement = forms.FileField(help_text="CSV, .xlsx, OFX, MT940 or camt.053, up to 10 MB.")
    bank_account = forms.ModelChoiceField(
        BankAccount.objects.all(), required=False, empty_label="The one that the file names"
    )
    date_order = forms.ChoiceField(
        label="Dates are written",
        required=False,
        choices=[
            ("", "As the file shows"),
            ("dmy", "Day, month, year"),
            ("mdy", "Month, day, year"),
            ("ymd", "Year, month, day"),
        ],
    )
    closing_balance = BalanceField(required=False, help_text="For a file that has no balances.")
    runs_to = DateField(
        label="It runs to",
        required=False,
        widget=DateInput,
        help_text="If that is later than its last line.",
    )
    accept_difference = forms.BooleanField(
        label="Import it even if it does not balance",
        required=False,
        help_text="The difference becomes a line for you to explain.",
    )
    date_column = _column("Date column", "For another layout: each column’s heading or number.")
    text_columns = _column("Text columns", "With commas between them.")
    amount_column = _column("Amount column", "Or the next two.")
    money_in_column = _column("Money-in column")
    money_out_column = _column("Money-out column")
    balance_column = _column("Balance column")

    def mapping(self) -> ColumnMapping | None:
        typed = self.cleaned_data
        names = ("date", "amount", "money_in", "money_out", "balance")
        columns = {name: typed[f"{name}_column"] for name in names}
        text = tuple(filter(None, re.split(r"\s*,\s*", typed["text_columns"])))
        return ColumnMapping(text=text, **columns) if any(columns.values()) else None
