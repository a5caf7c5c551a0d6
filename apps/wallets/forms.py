import hashlib
import secrets
from typing import Any
from urllib.parse import urlencode, urlsplit

from django import forms
from django.utils.translation import gettext_lazy as _

from apps.boards.banks import AccountForm
from apps.core.modes import Mode
from apps.core.web.forms import AmountField
from apps.partners.models import Partner
from apps.wallets import consents, limits


class ConsentLinkForm(forms.Form):
    """Validates the query of the link that a partner sends a parent to.

    Its errors are for developers.
    """

    partner = forms.ModelChoiceField(
        Partner.objects.filter(is_active=True),
        to_field_name="slug",
        error_messages={"invalid_choice": "There is no such partner."},
    )
    mode = forms.ChoiceField(
        choices=Mode.choices,
        required=False,
        error_messages={"invalid_choice": "Must be live or test."},
    )
    return_url = forms.CharField(max_length=500)
    state = forms.CharField(max_length=limits.STATE_CHARACTERS, required=False, strip=False)

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        data["mode"] = data.get("mode") or Mode.LIVE
        if not self.errors and not consents.is_registered(
            data["return_url"], partner=data["partner"], mode=data["mode"]
        ):
            self.add_error("return_url", "This is not registered for this partner and mode.")
        return data

    def return_url_with(self, **params: str) -> str:
        if state := self.cleaned_data["state"]:
            params["state"] = state
        url = urlsplit(self.cleaned_data["return_url"])
        return str(url._replace(query=f"{url.query}&{urlencode(params)}".lstrip("&")).geturl())


class LimitForm(forms.Form):
    def __init__(self, data: Any, *, currency: str, limit_cents: int) -> None:
        super().__init__(data)
        self.fields["monthly_limit"] = AmountField(
            label=_("The most they can spend in a month"),
            min_cents=limits.MIN_MONTHLY_LIMIT_CENTS,
            max_cents=limits.MAX_MONTHLY_LIMIT_CENTS,
            currency=currency,
            initial=limit_cents,
        )


class WithdrawalForm(AccountForm):
    # New each time that the form is shown, so that two taps make one withdrawal.
    visit = forms.CharField(
        required=False, max_length=64, widget=forms.HiddenInput, initial=secrets.token_urlsafe
    )

    def __init__(self, data: Any, *, currency: str, balance_cents: int) -> None:
        super().__init__(data, currency=currency)
        self.fields["amount"] = AmountField(
            label=_("Amount"),
            min_cents=1,
            max_cents=limits.MAX_AMOUNT_CENTS,
            currency=currency,
            initial=balance_cents,
        )
        self.order_fields(["amount"])

    def details(self) -> dict[str, Any]:
        """Return the keyword arguments for `withdraw`."""
        data = self.cleaned_data
        details = {"amount_cents": data["amount"], "bank_account": data["bank_account"]}
        if data["visit"]:
            details["form_key"] = hashlib.sha256(
                repr([data["visit"], details]).encode()
            ).hexdigest()
        return details
