from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.urls import reverse

from apps.accounts.models import User
from apps.core.audit import Actor
from apps.core.web.forms import EmailField
from apps.ops import enrolment, staff_changes
from apps.ops.admin.base import OpsAdmin, operation
from apps.ops.confirmation import ReasonForm, confirm, require_role
from apps.ops.models import StaffChange
from apps.ops.roles import Role, roles_of


class RolesForm(ReasonForm):
    roles = forms.MultipleChoiceField(choices=Role.choices, widget=forms.CheckboxSelectMultiple)


class NewStaffForm(RolesForm):
    email = EmailField()
    field_order = ["email"]


def outcome(waiting: StaffChange | None, done: str) -> str:
    return "Nothing changes until a second administrator approves it." if waiting else done


def add_member(*, email: str, roles: list[str], actor: Actor) -> str:
    waiting = staff_changes.request_addition(email=email, roles=roles, actor=actor)
    return outcome(waiting, f"A link is on its way to {email}.")


@admin.register(User)
class UserAdmin(OpsAdmin):
    list_display = ("email", "is_staff", "roles", "last_login", "created_at")
    fields = (*list_display, "staff_sign_in")
    list_filter = ("is_staff",)
    search_fields = ("id__exact", "email__startswith")

    def get_queryset(self, request: HttpRequest) -> QuerySet[User]:
        return super().get_queryset(request).prefetch_related("groups")

    def roles(self, user: User) -> str:
        return "all" if user.is_superuser else ", ".join(group.name for group in user.groups.all())

    @admin.display(description="staff sign-in")
    def staff_sign_in(self, user: User) -> str:
        return enrolment.describe_progress(user) if user.is_staff else "-"

    def has_add_permission(self, request: HttpRequest) -> bool:
        return Role.ADMINISTRATOR in roles_of(request)

    def add_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        require_role(request, [Role.ADMINISTRATOR])
        return confirm(
            request,
            title="Add a member of staff",
            explanation=(
                "They are mailed a link to set their own password and authenticator. "
                "Finance or administrator may first need a second administrator."
            ),
            perform=add_member,
            form_class=NewStaffForm,
            back_url=reverse("admin:accounts_user_changelist"),
        )

    @operation("Set roles", Role.ADMINISTRATOR, form=RolesForm, when=lambda user: user.is_staff)
    def set_roles(self, user: User, *, actor: Actor, roles: list[str]) -> str:
        """These replace the roles that they have. You cannot change your own.

        Granting finance or administrator may need a second administrator, and may reset their
        sign-in.
        """
        waiting = staff_changes.request_roles(user_id=user.pk, roles=roles, actor=actor)
        return outcome(waiting, "Set roles: done.")

    @operation("Reset sign-in", Role.ADMINISTRATOR, when=lambda user: user.is_staff)
    def reset_sign_in(self, user: User, *, actor: Actor) -> str:
        """They are signed out, and mailed a link to set a new password and authenticator.

        For finance or an administrator, this may first need a second administrator. To shut
        someone out at once, remove them from the staff.
        """
        waiting = staff_changes.request_reset(user_id=user.pk, actor=actor)
        return outcome(waiting, f"A link is on its way to {user.email}.")

    @operation("Remove from staff", Role.ADMINISTRATOR, when=lambda user: user.is_staff)
    def remove_from_staff(self, user: User, *, actor: Actor) -> None:
        """They are signed out, and admin no longer opens to them.

        Removing an administrator does not let you do alone what took two.
        """
        staff_changes.request_roles(user_id=user.pk, roles=[], actor=actor)
