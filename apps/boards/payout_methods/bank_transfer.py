from django import forms
from django.utils.translation import gettext_lazy as _

from apps.boards.banks import BankAccountFields, clean_bank_account, masked
from apps.boards.payout_methods.base import Details, PayoutMethod


class BankTransfer(PayoutMethod):
    name = "bank_transfer"
    label = _("Bank transfer")
    description = _("Into a South African bank account.")
    details_form = BankAccountFields
    optional_fields = ("branch_code",)
    secret_fields = ("number",)
    sheet_columns = {
        "Email": "email",
        "Account holder": "holder",
        "Bank": "bank",
        "Account number": "number",
        "Branch code": "branch_code",
    }

    def clean_details(self, form: forms.Form) -> dict[str, str]:
        return clean_bank_account(form)

    def mask(self, details: Details) -> str:
        return masked(details)
