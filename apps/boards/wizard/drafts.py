"""Builds a board from a draft.

Each step's input is stored as typed, and validated on every read.
"""

import json
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

from django import forms
from django.utils import timezone

from apps.accounts.models import User
from apps.boards import limits, services
from apps.boards.models import BoardStatus, Draft, DreamBoard, GiftType, Picture, VisitorDraft
from apps.boards.payout_methods import (
    Donation,
)
from apps.boards.pictures.uploads import PictureFields
from apps.boards.wizard.forms import CauseForm, ChildForm, GoalAndPayoutForm, GoalForm, ProductForm
from apps.core.encryption import keyed_hashes
from apps.core.formats.money import smallest_gross_covering
from apps.core.modes import Mode
from apps.partners.models import Partner

# Each step's name is also its route's.
STEPS = ("child", "gift-details", "payout")


@dataclass
class Wizard:
    draft: Draft | VisitorDraft

    @classmethod
    def of(cls, user: User) -> "Wizard":
        return cls(Draft.objects.filter(owner=user).first() or Draft(owner=user))

    @property
    def email(self) -> str:
        """The owner's address, or the one that a visitor last asked for a link at."""
        return self.draft.owner.email if isinstance(self.draft, Draft) else self.draft.email

    @property
    def child_name(self) -> str:
        return self.raw_data("child").get("child_name", "").strip()[: limits.NAME_CHARACTERS]

    @property
    def fingerprint(self) -> str:
        """A hash of all that the draft holds, by which a form says which draft it showed."""
        content = [self.draft.typed, self.draft.photo_id, self.draft.gift_picture_id]
        return keyed_hashes("draft", json.dumps(content, sort_keys=True))[0]

    @property
    def choice(self) -> dict[str, Any]:
        """The gift type, and for a Takealot product its link, picture and `is_from_price`."""
        return dict(self.draft.typed.get("choice", {}))

    @property
    def gift_type(self) -> str:
        return str(self.choice.get("gift_type", ""))

    @property
    def is_for_cause(self) -> bool:
        return self.gift_type == GiftType.PHILANTHROPY

    @property
    def has_payout_to_check(self) -> bool:
        """Whether a stranger may have chosen the payout, or its address may be mistyped."""
        payout = self.cleaned_data("payout")
        if self.is_for_cause or payout is None or not isinstance(self.draft, Draft):
            return False
        return self.draft.is_from_elsewhere or payout["payout_email"] != self.email

    @property
    def chosen_gift(self) -> str:
        data = self.cleaned_data("gift-details")
        if data is None:
            return ""
        return str(data["cause"] if self.is_for_cause else data["product_name"])

    def form_class(self, step: str) -> type[forms.Form]:
        if step == "child":
            return ChildForm
        if step == "gift-details":
            return CauseForm if self.is_for_cause else ProductForm
        return GoalForm if self.is_for_cause else GoalAndPayoutForm

    def raw_data(self, step: str) -> dict[str, str]:
        return dict(self.draft.typed.get(step, {}))

    def cleaned_data(self, step: str) -> dict[str, Any] | None:
        """Validate a step's stored input, and return its cleaned data, or None if it is invalid."""
        form = self.form_class(step)(self.raw_data(step))
        return form.cleaned_data if form.is_valid() else None

    def first_unfinished_step(self) -> str | None:
        return next((step for step in STEPS if self.cleaned_data(step) is None), None)

    def save_step(self, step: str, data: dict[str, str]) -> None:
        price_before = self.raw_data("gift-details").get("price")
        text_fields = {
            name: text for name, text in data.items() if name not in PictureFields.base_fields
        }
        self.draft.typed[step] = {**self.raw_data(step), **text_fields}
        if self.raw_data("gift-details").get("price") != price_before:
            self.draft.typed.get("payout", {}).pop("goal", None)  # to be proposed afresh
        self.draft.save()

    def set_picture(self, role: str, picture: Picture | None) -> None:
        if role == "gift_picture" and picture != self.draft.gift_picture:
            # Or Takealot's picture would be copied again once the board is published.
            self.draft.typed["choice"].pop("product_image", None)
        setattr(self.draft, role, picture)

    def choose_gift(self, choice: dict[str, Any], details: dict[str, str]) -> None:
        self.draft.typed["choice"] = choice
        self.save_step("gift-details", details)

    @property
    def price_cents(self) -> int | None:
        price: int | None = (self.cleaned_data("gift-details") or {}).get("price")
        return price

    @property
    def fee_basis_points(self) -> int:
        return Partner.built_in().fee_basis_points

    @property
    def proposed_goal_cents(self) -> int | None:
        price = self.price_cents
        return price and smallest_gross_covering(price, self.fee_basis_points)

    def initial_data(self, step: str) -> dict[str, Any]:
        if step != "payout":
            return {}
        today = timezone.localdate()
        birthday = (self.cleaned_data("child") or {}).get("birthday_date", today)
        last_day = birthday - timedelta(days=1) if birthday > today else today + timedelta(days=7)
        return {
            "goal": self.proposed_goal_cents,
            "deadline": last_day,
            "payout_method": services.DEFAULT_PAYOUT_METHODS.get(self.gift_type),
            "payout_email": self.email,
        }

    def board_fields(self) -> dict[str, Any]:
        child, gift, payout = (self.cleaned_data(step) or {} for step in STEPS)
        fields = {
            "child_name": child["child_name"],
            "birthday_date": child["birthday_date"],
            "message": child["message"],
            "organiser_name": child["organiser_name"],
            "language": child.get("language", ""),
            "photo": self.draft.photo,
            "gift_type": self.gift_type,
            "goal_cents": payout["goal"],
            "deadline": payout["deadline"],
        }
        if self.is_for_cause:
            return fields | {
                "gift_data": gift["cause"].as_gift_data(),
                "payout_method": Donation.name,
                "payout_email": self.email,
            }
        links = {k: v for k in ("product_url", "product_image") if (v := self.choice.get(k))}
        return fields | {
            "gift_data": {
                "product_name": gift["product_name"],
                "product_price": gift["price"],
                **links,
            },
            "gift_picture": self.draft.gift_picture,
            "overflow_gift_data": gift["cause"].as_gift_data(),
            **{name: payout[name] for name in ("payout_method", "payout_email", "bank_account")},
        }

    def preview(self) -> DreamBoard:
        """Build the board without saving it, for the guest page's own template to render."""
        return DreamBoard(
            **self.board_fields(),
            status=BoardStatus.ACTIVE,
            mode=Mode.LIVE,
            partner=(partner := Partner.built_in()),
            currency=partner.currency,
            fee_basis_points=partner.fee_basis_points,
        )
