from typing import Any

from django import forms
from django.contrib import admin, messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from apps.core.audit import Actor
from apps.core.web.forms import CodeField
from apps.invoices import keys
from apps.invoices.chain.addresses import looks_secret
from apps.invoices.models import ReceivingKey
from apps.ops.admin.base import (
    EditableAdmin,
    ReasonModelForm,
    admin_url,
    operation,
)
from apps.ops.roles import Role, staff_actor


class KeyForm(ReasonModelForm):
    xpub = CodeField(
        label="Extended public key",
        limit=500,
        help_text="The xpub of the TRON account, m/44'/195'/0'. Never a private key or a phrase.",
        widget=forms.Textarea(attrs={"rows": 3, "cols": 45, "autocomplete": "off"}),
    )

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        if looks_secret(self.data.get("xpub", "")):  # so that the page does not show it again
            self.data = {**dict(self.data.items()), "xpub": ""}
        if "xpub" in data and "mode" in data:
            keys.validate_partner_xpub(xpub=data["xpub"], mode=data["mode"])
        return data


@admin.register(ReceivingKey)
class ReceivingKeyAdmin(EditableAdmin):
    """Lets an administrator add a key, compare its address and put it in use, but never edit it."""

    form = KeyForm
    raw_id_fields = ("partner",)
    list_display = ("first_address", "partner", "mode", "is_in_use", "is_for_boards", "created_at")
    list_filter = ("mode", "is_in_use")
    list_select_related = ("partner",)
    search_fields = ("first_address__exact", "partner__name")

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return obj is None and super().has_change_permission(request)

    def get_fields(self, request: HttpRequest, obj: Any = None) -> list[Any]:
        return [*self.list_display, "next_index"] if obj else ["partner", "mode", "xpub", "reason"]

    def get_form(self, request: HttpRequest, obj: Any = None, *args: Any, **kwargs: Any) -> Any:
        return super().get_form(
            request, obj, *args, **kwargs, form=forms.ModelForm if obj else KeyForm
        )

    def save_model(self, request: HttpRequest, obj: Any, form: Any, change: bool) -> None:
        actor = staff_actor(request, form.cleaned_data["reason"])
        obj.pk = keys.add_key(tenant=obj.tenant, xpub=obj.xpub, actor=actor).pk
        obj.refresh_from_db()

    def response_add(
        self, request: HttpRequest, obj: Any, *args: Any, **kwargs: Any
    ) -> HttpResponse:
        messages.success(request, "The key was added. It gives no addresses until you confirm it.")
        return redirect(admin_url(obj, "use"))

    @operation(
        "Put in use",
        Role.ADMINISTRATOR,
        when=lambda key: not key.is_in_use and not key.is_for_boards,
        explain=lambda key: (
            f"Address 0 is {key.first_address}. Go on only if {key.partner}’s wallet shows exactly "
            "that as its first TRON address: another coin’s xpub gives addresses that look right, "
            f"and that the wallet does not show. It replaces their last {key.mode} key."
        ),
    )
    def use(self, key: ReceivingKey, *, actor: Actor) -> None:
        keys.use_key(key_id=key.pk, actor=actor)

    @operation("Retire", Role.ADMINISTRATOR, when=lambda key: key.is_in_use)
    def retire(self, key: ReceivingKey, *, actor: Actor) -> None:
        """The partner can make no more invoices in this mode. Their open ones stay payable."""
        keys.retire_key(key_id=key.pk, actor=actor)
