"""The records that nothing can change, and the work that ran out of attempts."""

from typing import Any

from django.contrib import admin
from django.db import transaction
from django.utils.html import format_html_join

from apps.contributions.models import CardRemoval, Comparison, ProviderCall
from apps.core import audit, work
from apps.core.models import AuditEntry, Mail
from apps.core.work.models import Work
from apps.events.models import Event
from apps.ledger.models import Entry, Verification
from apps.ops.admin.base import OpsAdmin, operation
from apps.ops.roles import Role


@admin.register(AuditEntry)
class AuditEntryAdmin(OpsAdmin):
    list_display = ("created_at", "action", "subject_id", "actor_kind", "actor_id", "reason")
    search_fields = ("subject_id__exact", "board_id__exact")


@admin.register(Event)
class EventAdmin(OpsAdmin):
    list_display = ("id", "type", "subject_id", "partner", "mode", "created_at")
    list_select_related = ("partner",)
    search_fields = ("id__exact", "subject_id__exact", "board_id__exact")


@admin.register(Entry)
class EntryAdmin(OpsAdmin):
    list_display = ("id", "kind", "subject_id", "partner", "mode", "created_at")
    list_select_related = ("partner",)
    search_fields = ("id__exact", "subject_id__exact")
    fields = (*list_display, "its_lines")

    @admin.display(description="lines")
    def its_lines(self, entry: Entry) -> str:
        return format_html_join("", "<p>{}</p>", ((line,) for line in entry.lines.all()))


@admin.register(Verification)
class VerificationAdmin(OpsAdmin):
    list_display = ("created_at", "difference_count")
    fields = (*list_display, "first_differences")


@admin.register(Mail, ProviderCall, CardRemoval, Comparison)
class WorkAdmin(OpsAdmin):
    list_display = fields = ("summary", "state", "attempts", "due_at", "last_error", "created_at")
    list_filter = ("state",)

    def summary(self, row: Work) -> str:
        return str(row)

    @operation(
        "Try again", Role.FINANCE, Role.ADMINISTRATOR, when=lambda row: row.state == "failed"
    )
    def try_again(self, row: Any, *, actor: audit.Actor) -> None:
        """One more attempt, now."""
        with transaction.atomic():
            for failed in type(row).objects.select_for_update().filter(pk=row.pk, state="failed"):
                work.start_again(failed)
                audit.record(f"{row._meta.model_name}.retried", failed, actor=actor)
