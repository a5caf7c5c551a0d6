from datetime import date, timedelta
from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest

from apps.core.audit import Actor
from apps.core.errors import Conflict
from apps.core.formats.dates import end_of_day
from apps.core.modes import Mode
from apps.core.web.forms import DateField, DateInput, EmailField, IntegerField, TextField
from apps.ops.admin.base import EditableAdmin, OpsAdmin, link_to, operation
from apps.ops.confirmation import OneTimeResult, ReasonForm
from apps.ops.roles import Role
from apps.partners import keys, members
from apps.partners.models import BUILT_IN_PARTNER_ID, ApiKey, Member, Partner
from apps.partners.scopes import Scope
from apps.partners.tenants import Tenant
from apps.rewards import campaigns, pools


class NewKeyForm(ReasonForm):
    name = forms.CharField(max_length=100, help_text="What it is for, such as “Shop server”.")
    mode = forms.ChoiceField(choices=Mode.choices, initial=Mode.TEST)
    scopes = forms.MultipleChoiceField(choices=Scope.choices, widget=forms.CheckboxSelectMultiple)
    last_day = DateField(required=False, widget=DateInput, help_text="Empty for no expiry.")
    needs_signature = forms.BooleanField(required=False, label="Needs signed requests")


class RotationForm(ReasonForm):
    overlap_hours = IntegerField(
        min_value=0, max_value=7 * 24, initial=24, help_text="How long the old key keeps working."
    )


class InvitationForm(ReasonForm):
    email = EmailField()
    role = forms.ChoiceField(choices=Member.Role.choices, initial=Member.Role.ADMIN)


class NewPoolForm(ReasonForm):
    name = TextField(limit=100, max_length=100)
    mode = forms.ChoiceField(choices=Mode.choices, initial=Mode.LIVE)


def show_key(issued: keys.IssuedKey) -> OneTimeResult:
    values = {"Client id": issued.key.pk, "Key": issued.secret}
    if issued.key.needs_signature:
        values["Signing secret"] = issued.key.signing_secret
    return OneTimeResult("The new key", values)


@admin.register(Partner)
class PartnerAdmin(EditableAdmin):
    list_display = ("name", "slug", "currency", "tier", "is_active")
    fields = (
        "name",
        "slug",
        "currency",
        "own_fee_basis_points",
        "tier",
        "requests_per_hour",
        "requests_per_minute",
        "is_active",
        "rewards_enabled",
        "tips_enabled",
        "default_tip_percent",
    )
    search_fields = ("name", "slug")
    ordering = ("name",)

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        return ["currency"] if obj else []  # its books are kept in it

    def panels(self, request: HttpRequest, partner: Partner) -> dict[str, Any]:
        newest = ApiKey.objects.filter(partner=partner).order_by("-pk")[:50]
        return {"related": [link_to(key, f"{key}, {key.status}") for key in newest]}

    def save_model(self, request: HttpRequest, obj: Any, form: Any, change: bool) -> None:
        super().save_model(request, obj, form, change)
        for mode in Mode.values if obj.rewards_enabled else []:
            campaigns.default_campaign(Tenant(obj.pk, mode))

    @operation(
        "Invite to the portal",
        Role.ADMINISTRATOR,
        form=InvitationForm,
        when=lambda p: p.pk != BUILT_IN_PARTNER_ID,
    )
    def invite(self, partner: Partner, **fields: Any) -> None:
        """They are mailed a link. An admin can make keys, and invite their colleagues."""
        members.invite(partner=partner, **fields)

    @operation("Add a pool", Role.FINANCE, form=NewPoolForm, when=lambda p: p.rewards_enabled)
    def add_pool(self, partner: Partner, *, actor: Actor, name: str, mode: str) -> None:
        """A further, empty pool of points, for a campaign with a budget of its own."""
        pools.add_pool(tenant=Tenant(partner.pk, mode), name=name, actor=actor)

    @operation(
        "Issue a key",
        Role.ADMINISTRATOR,
        form=NewKeyForm,
        when=lambda p: p.pk != BUILT_IN_PARTNER_ID,
    )
    def issue_key(
        self, partner: Partner, *, actor: Actor, mode: str, last_day: date | None, **fields: Any
    ) -> OneTimeResult:
        """The key is shown once. We keep only its hash."""
        if partner.pk == BUILT_IN_PARTNER_ID:
            # Its payouts could then be confirmed with no second person.
            raise Conflict("ChipIn's own boards are not reachable by API.", reason="built_in")
        expires_at = end_of_day(last_day) if last_day else None
        return show_key(
            keys.issue_key(
                tenant=Tenant(partner.pk, mode), expires_at=expires_at, actor=actor, **fields
            )
        )


@admin.register(ApiKey)
class ApiKeyAdmin(OpsAdmin):
    list_display = ("name", "hint", "partner", "mode", "status", "created_at", "expires_at")
    list_select_related = ("partner",)
    search_fields = ("id__exact", "partner__slug__exact", "name")
    fields = ("client_id", *list_display, "scopes", "needs_signature", "origins", "revoked_at")

    @admin.display(description="client id")
    def client_id(self, key: ApiKey) -> str:
        return key.pk

    @operation("Rotate", Role.ADMINISTRATOR, form=RotationForm, when=lambda k: k.status == "active")
    def rotate(self, key: ApiKey, *, actor: Actor, overlap_hours: int) -> OneTimeResult:
        """A new key with the same scopes is shown once."""
        overlap = timedelta(hours=overlap_hours)
        return show_key(keys.rotate_key(key_id=key.pk, overlap=overlap, actor=actor))

    @operation("Revoke", Role.ADMINISTRATOR, when=lambda key: key.status == "active")
    def revoke(self, key: ApiKey, *, actor: Actor) -> None:
        """It stops working at once."""
        keys.revoke_key(key_id=key.pk, actor=actor)
