from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.urls import reverse

from apps.accounts.models import User
from apps.core.audit import Actor
from apps.core.web.forms import EmailField
from apps.ops import staff
from apps.ops.admin.base import OpsAdmin, operation
from apps.ops.confirmation import OneTimeResult, ReasonForm, confirm, require_role
from apps.ops.roles import Role, roles_of


class RolesForm(ReasonForm):
    roles = forms.MultipleChoiceField(choices=Role.choices, widget=forms.CheckboxSelectMultiple)


class NewStaffForm(RolesForm):
    email = EmailField()
    field_order = ["email"]


def show_credentials(credentials: staff.Credentials) -> OneTimeResult:
    values = {
        "Email": credentials.email,
        "Password": credentials.password,
        "Authenticator key": credentials.totp_secret,
    }
    return OneTimeResult("Sign-in details", values, qr=credentials.totp_url)


@admin.register(User)
class UserAdmin(OpsAdmin):
    list_display = fields = ("email", "is_staff", "roles", "last_login", "created_at")
    list_filter = ("is_staff",)
    search_fields = ("id__exact", "email__startswith")

    def get_queryset(self, request: HttpRequest) -> QuerySet[User]:
        return super().get_queryset(request).prefetch_related("groups")

    def roles(self, user: User) -> str:
        return "all" if user.is_superuser else ", ".join(group.name for group in user.groups.all())

    def has_add_permission(self, request: HttpRequest) -> bool:
        return Role.ADMINISTRATOR in roles_of(request)

    def add_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        require_role(request, [Role.ADMINISTRATOR])
        return confirm(
            request,
            title="Add a member of staff",
            explanation="Their password and authenticator key are shown once.",
            perform=lambda **fields: show_credentials(staff.add_staff(**fields)),
            form_class=NewStaffForm,
            back_url=reverse("admin:accounts_user_changelist"),
        )

    @operation("Set roles", Role.ADMINISTRATOR, form=RolesForm, when=lambda user: user.is_staff)
    def set_roles(self, user: User, *, actor: Actor, roles: list[str]) -> None:
        """These replace the roles that they have. You cannot change your own."""
        staff.set_roles(user_id=user.pk, roles=roles, actor=actor)

    @operation("Reset sign-in", Role.ADMINISTRATOR, when=lambda user: user.is_staff)
    def reset_sign_in(self, user: User, *, actor: Actor) -> OneTimeResult:
        """They are signed out, get a new password and authenticator key, and are told by mail."""
        return show_credentials(staff.reset_sign_in(user_id=user.pk, actor=actor))

    @operation("Remove from staff", Role.ADMINISTRATOR, when=lambda user: user.is_staff)
    def remove_from_staff(self, user: User, *, actor: Actor) -> None:
        """They are signed out, and admin no longer opens to them."""
        staff.set_roles(user_id=user.pk, roles=[], actor=actor)
