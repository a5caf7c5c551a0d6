"""Admin pages for the changes to staff that need a second administrator."""

from django.contrib import admin

from apps.core.audit import Actor
from apps.ops import staff_changes
from apps.ops.admin.base import OpsAdmin, link_to, operation
from apps.ops.models import StaffChange
from apps.ops.roles import Role


def is_waiting(change: StaffChange) -> bool:
    return change.is_waiting


@admin.register(StaffChange)
class StaffChangeAdmin(OpsAdmin):
    list_display = ("summary", "state", "created_at")
    list_select_related = ("user", "requested_by")
    search_fields = ("id__exact", "user__id__exact", "user__email__startswith")
    fields = ("summary", "person", "reason", "state", "created_at", "decided_by", "decided_at")

    def person(self, change: StaffChange) -> str:
        return link_to(change.user)

    @admin.display(description="status")
    def state(self, change: StaffChange) -> str:
        has_expired = change.status == StaffChange.Status.PENDING and not change.is_waiting
        return "Expired" if has_expired else change.get_status_display()

    def describe(self, change: StaffChange) -> str:
        return f"{change.summary} Their reason: {change.reason}"

    @operation("Approve", Role.ADMINISTRATOR, when=is_waiting, offered_to=staff_changes.may_approve)
    def approve(self, change: StaffChange, *, actor: Actor) -> None:
        """First ask the person, not by email, whether they expect this and the address is theirs.

        Whoever reads that mailbox can get the account.
        """
        staff_changes.approve(change_id=change.pk, actor=actor)

    @operation("Reject", Role.ADMINISTRATOR, when=is_waiting, offered_to=staff_changes.may_reject)
    def reject(self, change: StaffChange, *, actor: Actor) -> None:
        """Their roles and sign-in stay as they are."""
        staff_changes.reject(change_id=change.pk, actor=actor)

    @operation(
        "Withdraw", Role.ADMINISTRATOR, when=is_waiting, offered_to=staff_changes.may_withdraw
    )
    def withdraw(self, change: StaffChange, *, actor: Actor) -> None:
        """No one can then approve it."""
        staff_changes.withdraw(change_id=change.pk, actor=actor)
