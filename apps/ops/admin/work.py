"""Admin pages for the kinds of durable work that need no page of their own."""

from typing import Any

from django.contrib import admin
from django.db import transaction

from apps.contributions.models import CardRemoval, Comparison, ProviderCall
from apps.core import audit, work
from apps.core.work import Work
from apps.ops.admin.base import OpsAdmin, operation
from apps.ops.roles import FINANCE_OR_ADMINISTRATOR


@admin.register(ProviderCall, CardRemoval, Comparison)
class WorkAdmin(OpsAdmin):
    list_display = fields = ("summary", "state", "attempts", "due_at", "last_error", "created_at")
    list_filter = ("state",)

    def summary(self, row: Work) -> str:
        return str(row)

    @operation(
        "Try again", *FINANCE_OR_ADMINISTRATOR, when=lambda row: row.state == Work.State.FAILED
    )
    def try_again(self, row: Any, *, actor: audit.Actor) -> None:
        """One more attempt, now."""
        with transaction.atomic():
            locked = type(row).objects.select_for_update().filter(pk=row.pk)
            if failed := locked.filter(state=Work.State.FAILED).first():
                work.retry_now(failed)
                audit.record(f"{row._meta.model_name}.retried", failed, actor=actor)
