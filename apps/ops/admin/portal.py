from django.contrib import admin

from apps.core.audit import Actor
from apps.ops.admin.base import OpsAdmin, operation
from apps.ops.roles import Role
from apps.partners import members, second_factor
from apps.partners.models import Member


@admin.register(Member)
class MemberAdmin(OpsAdmin):
    list_display = ("email", "partner", "role", "joined_at", "last_login", "removed_at")
    list_select_related = ("partner",)
    search_fields = ("email__exact", "partner__slug__exact")
    fields = (*list_display, "two_step_sign_in")

    @admin.display(description="Two-step sign-in", boolean=True)
    def two_step_sign_in(self, member: Member) -> bool:
        return member.has_second_factor

    @operation(
        "Reset two-step sign-in", Role.ADMINISTRATOR, when=lambda member: member.has_second_factor
    )
    def reset_second_factor(self, member: Member, *, actor: Actor) -> None:
        """Their password alone then signs them in. First make sure, not by email, who is asking."""
        second_factor.reset(member=member, actor=actor)

    @operation("Remove", Role.ADMINISTRATOR, when=lambda member: not member.removed_at)
    def remove(self, member: Member, *, actor: Actor) -> None:
        """They are signed out of the portal at once."""
        members.remove(member=member, actor=actor)
