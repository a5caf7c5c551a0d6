"""Admin pages for the records that nothing can change."""

from django.contrib import admin
from django.utils.html import format_html_join

from apps.core.models import AuditEntry
from apps.events.models import Event
from apps.ledger.models import Entry, Verification
from apps.ops.admin.base import OpsAdmin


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
    fields = (*list_display, "entry_lines")

    @admin.display(description="lines")
    def entry_lines(self, entry: Entry) -> str:
        return format_html_join("", "<p>{}</p>", ((line,) for line in entry.lines.all()))


@admin.register(Verification)
class VerificationAdmin(OpsAdmin):
    list_display = ("created_at", "is_full", "difference_count")
    fields = (*list_display, "first_differences")
