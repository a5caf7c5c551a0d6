from collections.abc import Mapping
from typing import Any, ClassVar, Protocol

from django import forms
from django.utils.functional import Promise

# What a parent typed into a method's fields. It is stored, encrypted, in `DreamBoard.bank_account`.
Details = Mapping[str, str]


class Board(Protocol):
    """The attributes of `DreamBoard` that a method reads.

    The model cannot be imported here, because its module imports this package.
    """

    @property
    def payout_email(self) -> str: ...
    @property
    def bank_account(self) -> Any: ...
    @property
    def gift_data(self) -> Any: ...
    @property
    def cause(self) -> dict[str, Any]: ...


class PayoutMethod:
    """Describes one kind of payout to the wizard, the API, admin and the payout sheet."""

    # Stored on boards and payouts, and shown in the API.
    name: ClassVar[str]
    label: ClassVar[Promise]
    # The line under the label, where a parent chooses.
    description: ClassVar[Promise | str] = ""
    # Declares the fields that the parent fills in. They join the payout form, so each must have
    # `required=False` and a name that no other method uses.
    details_form: ClassVar[type[forms.Form] | None] = None
    # Those of the fields that may stay empty.
    optional_fields: ClassVar[tuple[str, ...]] = ()
    # Those that are shown only by their last four characters.
    secret_fields: ClassVar[tuple[str, ...]] = ()
    # Each heading in ops' payout sheet, and the key in the recipient or the details that fills it.
    sheet_columns: ClassVar[Mapping[str, str]] = {"Email": "email"}
    # It pays a charity, and not the family.
    is_for_causes: ClassVar[bool] = False
    # A worker completes it, so neither ops nor a partner may pay it.
    is_automatic: ClassVar[bool] = False
    # Whoever pays it gets a code, which is mailed to the parent.
    has_gift_card_code: ClassVar[bool] = False
    # Whoever reads the payout address gets the money, so its owner must confirm it first.
    pays_to_email: ClassVar[bool] = False

    @property
    def is_enabled(self) -> bool:
        """Whether new boards can choose it. Boards that chose it before are still paid."""
        return True

    @property
    def field_names(self) -> list[str]:
        return list(self.details_form.base_fields) if self.details_form else []

    def clean_details(self, form: forms.Form) -> dict[str, str] | None:
        """Collect this method's fields from a form, and add an error for each that is missing."""
        details = {name: form.cleaned_data.get(name, "") for name in self.field_names}
        for name, value in details.items():
            if not value and name not in form.errors and name not in self.optional_fields:
                form.add_error(name, form.fields[name].error_messages["required"])
        return details or None

    def mask(self, details: Details) -> str:
        """Return the details in masked form, for pages, mails and the API."""
        return " ".join(f"••••{details[name][-4:]}" for name in self.secret_fields or details)

    def recipient(self, board: Board) -> dict[str, Any]:
        """Build a payout's `recipient_data`. Partners and events see it, so details are masked."""
        recipient = {"email": board.payout_email}
        if product_url := board.gift_data.get("product_url"):
            recipient["product_url"] = product_url
        if self.details_form and board.bank_account:
            recipient["bank_account"] = self.mask(board.bank_account)
        return recipient
