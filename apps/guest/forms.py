import hashlib
import secrets
from datetime import date
from typing import Any

from django import forms
from django.conf import settings
from django.http import QueryDict
from django.utils import timezone
from django.utils.formats import date_format
from django.utils.functional import Promise
from django.utils.translation import gettext_lazy as _

from apps.boards.models import DreamBoard
from apps.contributions import limits
from apps.contributions.donations import links
from apps.contributions.models import Contribution, DonationLink
from apps.contributions.payment_methods import PaymentMethod
from apps.core.formats.money import (
    Currency,
    calculate_fee,
    format_money,
    format_rate,
    smallest_gross_covering,
)
from apps.core.web.forms import AmountField, EmailField, TextField

PRESETS_CENTS: dict[str, tuple[int, ...]] = {
    Currency.ZAR: (100_00, 200_00, 350_00, 500_00),
    Currency.MYR: (20_00, 50_00, 100_00, 200_00),
}
# None is more than the smallest gift.
TIPS_CENTS: dict[str, tuple[int, ...]] = {
    Currency.ZAR: (0, 5_00, 10_00, 20_00),
    Currency.MYR: (0, 1_00, 2_00, 5_00),
}


class PresetAmountWidget(forms.TextInput):
    """Reads `amount` from a preset's radio button, or from `other_amount` if that is `other`."""

    def value_from_datadict(self, data: Any, files: Any, name: str) -> Any:
        return data.get("other_amount") if data.get(name) == "other" else data.get(name)


class MessageAndReceiptForm(forms.Form):
    """What a guest can give with their payment, or after it."""

    message = TextField(
        label=_("Birthday message"),
        help_text=_("Only the family will read it."),
        limit=limits.MESSAGE_CHARACTERS,
        multiline=True,
        required=False,
        widget=forms.Textarea(attrs={"rows": 2}),
    )
    email = EmailField(
        label=_("Email address"),
        help_text=_("For your receipt and a thank-you. The family will not see it."),
        required=False,
    )


class LateDetailsForm(MessageAndReceiptForm):
    """Asks on the thanks page for only what the guest skipped."""

    def __init__(self, data: QueryDict | None, *, contribution: Contribution) -> None:
        super().__init__(data)
        if contribution.receipt_email:
            del self.fields["email"]
        if contribution.message:
            del self.fields["message"]
        elif not contribution.contributor_name:
            self.fields["message"].help_text = _(
                "Only the family will read it. Sign it, if they should know who it is from."
            )


class ContributionForm(MessageAndReceiptForm):
    name = TextField(
        label=_("Your name"),
        limit=limits.NAME_CHARACTERS,
        required=False,
        widget=forms.TextInput(attrs={"autocomplete": "name"}),
    )
    anonymous = forms.BooleanField(label=_("Keep me anonymous"), required=False)
    provider = forms.ChoiceField(
        required=False, error_messages={"invalid_choice": _("Choose one of the ways to pay.")}
    )
    save_card = forms.BooleanField(label=_("Keep my card for the next party"), required=False)
    # New each time that the form is shown, so two taps on one form can be told from two guests.
    # The page cache makes its own, in the same way.
    visit = forms.CharField(
        required=False, max_length=64, widget=forms.HiddenInput, initial=secrets.token_urlsafe
    )

    def __init__(
        self,
        data: QueryDict | None,
        *,
        board: DreamBoard,
        methods: list[PaymentMethod],
        link: DonationLink | None = None,
        **kwargs: Any,
    ) -> None:
        super().__init__(data, **kwargs)
        self.board, self.methods, self.link = board, methods, link
        self.presets_cents = PRESETS_CENTS[board.currency]
        self.fields["provider"].choices = [(method.name, method.label) for method in methods]  # type: ignore[attr-defined]
        self.fields["amount"] = AmountField(
            label=_("Amount"),
            min_cents=limits.MIN_AMOUNT_CENTS,
            max_cents=limits.MAX_AMOUNT_CENTS,
            currency=board.currency,
            widget=PresetAmountWidget,
            initial=self.presets_cents[1],
        )
        if board.fee_basis_points:
            self.fields["cover_fee"] = forms.BooleanField(
                label=_("Add the fee to my gift"),
                help_text=_("Otherwise the %(rate)s fee comes out of it.")
                % {"rate": format_rate(board.fee_basis_points)},
                required=False,
            )
        self.order_fields(["amount", "cover_fee", "name", "anonymous"])
        if link:
            self._add_link_fields(link)
        elif settings.SITE_TIPS_ENABLED and any(method.takes_tips for method in methods):
            self._add_tip_choice()

    def _add_tip_choice(self) -> None:
        self.tips_cents = TIPS_CENTS[self.board.currency]
        self.fields["tip_cents"] = forms.TypedChoiceField(
            label=self._with_tip_exceptions(_("Add a tip for ChipIn?")),
            choices=[(cents, cents) for cents in self.tips_cents],
            coerce=int,
            required=False,
            error_messages={"invalid_choice": _("Choose one of the tips, or none.")},
        )

    def _with_tip_exceptions(self, label: Promise | str) -> str:
        if without := [str(method.label) for method in self.methods if not method.takes_tips]:
            return f"{label} " + _("(not with %(methods)s)") % {"methods": ", ".join(without)}
        return str(label)

    def _add_link_fields(self, link: DonationLink) -> None:
        suggested = {
            "amount": link.amount_cents,
            "name": link.first_name,
            "email": link.donor_email,
            "provider": link.provider,
        }
        self.initial = {**suggested, **self.initial}
        if link.tip_cents:
            tip = format_money(link.tip_cents, self.board.currency)
            label = self._with_tip_exceptions(_("Add a tip of %(tip)s for ChipIn") % {"tip": tip})
            self.fields["tip"] = forms.BooleanField(label=label, required=False, initial=True)
        if link.is_monthly:
            shown = self._last_day_shown(link)
            self._is_last_day_past = shown < timezone.localdate()
            # The form sends this back, since the deadline may be extended while it is open.
            self.last_day = (
                timezone.localdate(self.board.deadline) if self._is_last_day_past else shown
            )
            last_day = date_format(self.last_day, "j F Y")
            # Never ticked for them: this is their consent.
            self.fields["monthly"] = forms.BooleanField(
                label=_("Charge my card the same every month until %(day)s") % {"day": last_day},
                help_text=_(
                    "This needs a card, not FPX. Every receipt has a link to stop. "
                    "Leave it unticked to give once."
                ),
                required=False,
            )

    def _last_day_shown(self, link: DonationLink) -> date:
        """Return the last day of a monthly gift, as this donor's form showed it."""
        current = timezone.localdate(self.board.deadline)
        if not self.is_bound:
            return current
        try:
            return min(date.fromisoformat(self.data.get("monthly_until", "")), current)
        except ValueError:
            return links.original_last_day(link)

    def clean_monthly(self) -> bool:
        if self.cleaned_data["monthly"] and self._is_last_day_past:
            raise forms.ValidationError(_("The last day has changed. Check it, and send again."))
        return bool(self.cleaned_data["monthly"])

    @staticmethod
    def initial_from(earlier: Contribution) -> dict[str, Any]:
        """Return initial values from an earlier attempt.

        The email address is left out, since the partner knows a contribution's id too.
        """
        return {
            "amount": earlier.chosen_cents,
            "cover_fee": earlier.covers_fee,
            "name": earlier.contributor_name,
            "message": earlier.message,
            "provider": earlier.provider,
            "tip": bool(earlier.tip_cents),
            "tip_cents": earlier.tip_cents,
        }

    @property
    def chosen_preset_cents(self) -> int | None:
        value = self["amount"].value()
        return next((cents for cents in self.presets_cents if str(cents // 100) == value), None)

    @property
    def chosen_method(self) -> PaymentMethod | None:
        usable = [method for method in self.methods if not method.is_down] or self.methods
        named = [method for method in usable if method.name == self["provider"].value()]
        return next(iter(named or usable), None)

    @property
    def chosen_tip_cents(self) -> int:
        value = str(self["tip_cents"].value())
        return next((cents for cents in self.tips_cents if str(cents) == value), 0)

    @property
    def preset_totals_cents(self) -> list[tuple[int, int]]:
        """Each preset, and what it comes to with the fee added."""
        rate = self.board.fee_basis_points
        return [(cents, smallest_gross_covering(cents, rate)) for cents in self.presets_cents]

    @property
    def amount_cents(self) -> int:
        """The cleaned amount, with the fee added if the guest covers it."""
        chosen: int = self.cleaned_data["amount"]
        if self.cleaned_data.get("cover_fee"):
            return smallest_gross_covering(chosen, self.board.fee_basis_points)
        return chosen

    @property
    def added_fee_cents(self) -> int:
        return self.amount_cents - int(self.cleaned_data["amount"])

    @property
    def tip_to_charge_cents(self) -> int:
        """The tip that a valid form adds, from its own choices or from its donation link."""
        data = self.cleaned_data
        if not data["method"].takes_tips:
            return 0
        if self.link:
            return self.link.tip_cents if data.get("tip") else 0
        return int(data.get("tip_cents") or 0)

    @property
    def total_to_confirm_cents(self) -> int | None:
        """What will be charged, if the guest has still to see that total before they pay.

        With no script the form cannot add up a tip or a typed amount, and a saved card or a wallet
        has no page of its own. A button that showed another total is never taken as consent.
        """
        if not (self.methods and self.is_valid()):
            return None
        total_cents = self.amount_cents + self.tip_to_charge_cents
        if shown := self.data.get("shown_total"):
            return None if shown == str(total_cents) else total_cents
        adds_tip = self.tip_to_charge_cents and not self.link
        adds_fee_at_once = self.added_fee_cents and self.cleaned_data["method"].acts_for_user
        return total_cents if adds_tip or adds_fee_at_once else None

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        if "amount" in data and self.amount_cents > limits.MAX_AMOUNT_CENTS:
            self.add_error("cover_fee", self._too_much_with_fee())
        if "provider" in data and self.methods:
            data["method"] = next(m for m in self.methods if data["provider"] in ("", m.name))
            if data["method"].needs_email and data.get("email") == "":
                message = _("%(provider)s needs an email address.") % {
                    "provider": data["method"].label
                }
                self.add_error("email", message)
        return data

    def _too_much_with_fee(self) -> str:
        limit = limits.MAX_AMOUNT_CENTS
        most = limit - calculate_fee(limit, self.board.fee_basis_points)
        return _(
            "With the fee, that is over the limit of %(limit)s. Give up to %(most)s, or leave "
            "this unticked."
        ) % {
            "limit": format_money(limit, self.board.currency),
            "most": format_money(most, self.board.currency),
        }

    def details(self) -> dict[str, Any]:
        """Return the keyword arguments for `start_contribution`."""
        data = self.cleaned_data
        details = {
            "provider": data["method"].provider,
            "amount_cents": self.amount_cents,
            # An anonymous guest's name is not stored, so it cannot be shown by mistake.
            "contributor_name": "" if data["anonymous"] else data["name"],
            "message": data["message"],
            "email": data["email"],
        }
        if data.get("cover_fee"):
            details["covers_fee"] = True
        if self.link:
            details["donation_link"] = self.link
            details["tip_cents"] = self.tip_to_charge_cents
            details["saves_card"] = data.get("monthly", False)
        elif self.tip_to_charge_cents:
            details["tip_cents"] = self.tip_to_charge_cents
        if data["visit"]:
            payment_choice = (data["method"].name, data["save_card"])
            whole_form = repr([self.board.pk, data["visit"], payment_choice, details])
            details["form_key"] = hashlib.sha256(whole_form.encode()).hexdigest()
        return details
