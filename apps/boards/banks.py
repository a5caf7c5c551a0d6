"""A bank account: its form fields, branch codes and masked form."""

from collections.abc import Mapping
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from apps.core.formats.money import Currency
from apps.core.web.forms import CodeField, DigitsField, TextField

OTHER_BANK = "Other bank"
# Universal branch codes, so that a parent need not look one up.
BRANCH_CODES = {
    "Absa": "632005",
    "African Bank": "430000",
    "Bidvest Bank": "462005",
    "Capitec": "470010",
    "Discovery Bank": "679000",
    "FNB": "250655",
    "Investec": "580105",
    "Nedbank": "198765",
    "Standard Bank": "051001",
    "TymeBank": "678910",
}


class BankAccountFields(forms.Form):
    holder = TextField(label=_("Account holder"), limit=100, required=False)
    bank = forms.ChoiceField(
        label=_("Bank"),
        required=False,
        choices=[
            ("", _("Choose…")),
            *((b, b) for b in BRANCH_CODES),
            (OTHER_BANK, _("Another bank")),
        ],
    )
    number = DigitsField(
        label=_("Account number"),
        min_digits=6,
        max_digits=13,
        required=False,
        error_messages={"invalid": _("Enter the account’s 6 to 13 digits, not a card number.")},
    )
    branch_code = DigitsField(
        label=_("Branch code"),
        help_text=_("Only if your bank is not in the list."),
        min_digits=6,
        max_digits=6,
        required=False,
        error_messages={"invalid": _("A branch code has 6 digits.")},
    )


class AccountForm(BankAccountFields):
    """A bank account that can take this currency."""

    def __init__(self, *args: Any, currency: str, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if currency != Currency.ZAR:
            self.fields["bank"] = TextField(label=_("Bank"), limit=100, required=False)
            self.fields["number"] = DigitsField(
                label=_("Account number"),
                min_digits=6,
                max_digits=20,
                required=False,
                error_messages={"invalid": _("Enter the account’s 6 to 20 digits.")},
            )
            self.fields["branch_code"] = CodeField(label=_("SWIFT code"), limit=11)

    def clean(self) -> dict[str, Any]:
        self.cleaned_data["bank_account"] = clean_bank_account(self)
        return self.cleaned_data


def clean_bank_account(form: forms.Form) -> dict[str, str]:
    """Collect a form's `BankAccountFields`, and add an error for each that is missing."""
    account = {name: form.cleaned_data.get(name, "") for name in BankAccountFields.base_fields}
    account["branch_code"] = BRANCH_CODES.get(account["bank"], account["branch_code"])
    for name, value in account.items():
        if not value and name not in form.errors and (name != "branch_code" or account["bank"]):
            form.add_error(name, _("This is needed for a bank transfer."))
    return account


def masked(account: Mapping[str, str]) -> str:
    return f"{account['bank']} ••••{account['number'][-4:]}"
