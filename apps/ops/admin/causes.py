from typing import Any

from django.contrib import admin
from django.http import HttpRequest

from apps.boards.banks import masked
from apps.boards.causes import set_cause_account
from apps.boards.models import Cause
from apps.core.audit import Actor
from apps.ops.admin.base import EditableAdmin, operation
from apps.ops.admin.transfers import BankAccountForm
from apps.ops.roles import FINANCE_OR_ADMINISTRATOR, Role


@admin.register(Cause)
class CauseAdmin(EditableAdmin):
    list_display = ("name", "slug", "is_active", "position", "paid_into")
    fields = ("name", "slug", "impact_description", "is_active", "position", "paid_into")
    ordering = ("position", "name")

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        # Donations find their account by the slug, so moving one would redirect them.
        return ["paid_into", *(["slug"] if obj and obj.bank_account else [])]

    def paid_into(self, cause: Cause) -> str:
        return masked(cause.bank_account) if cause.bank_account else "No account: paid by hand"

    @operation("Set the bank account", Role.ADMINISTRATOR, form=BankAccountForm)
    def set_bank_account(self, cause: Cause, *, actor: Actor, **account: str) -> None:
        """Check it with someone you know there. Another person must release the first transfer."""
        set_cause_account(cause_id=cause.pk, bank_account=account, actor=actor)

    @operation("Remove the bank account", *FINANCE_OR_ADMINISTRATOR, when=lambda c: c.bank_account)
    def remove_bank_account(self, cause: Cause, *, actor: Actor) -> None:
        """Its donations are paid by hand from now on."""
        set_cause_account(cause_id=cause.pk, bank_account=None, actor=actor)
