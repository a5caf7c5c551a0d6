"""Changes a member of staff's roles and credentials, with no approval.

The command line calls these directly. Admin goes through `staff_changes`.
"""

import base64
import secrets
from collections.abc import Sequence
from typing import Any, NamedTuple

from django.contrib.auth.models import Group
from django.db import transaction

from apps.accounts.models import User
from apps.accounts.second_person import SIGN_IN_RESET
from apps.core import audit
from apps.core.errors import Conflict, field_error
from apps.ops.models import Authenticator, EnrolmentLink, StaffChange
from apps.ops.roles import Role


class Credentials(NamedTuple):
    email: str
    password: str
    totp_secret: str
    totp_url: str


@transaction.atomic
def add_staff(
    *, email: str, roles: Sequence[str], actor: audit.Actor, **credentials: str
) -> Credentials:
    """Add a member of staff, and return their credentials."""
    user = User.objects.for_email(email)
    appoint(user_id=user.pk, roles=roles, actor=actor)
    return reset_sign_in(user_id=user.pk, actor=actor, **credentials)


@transaction.atomic
def appoint(*, user_id: str, roles: Sequence[str], actor: audit.Actor) -> None:
    """Put someone on the staff, as yet with no way to sign in."""
    lock_staff_list()
    require_not_staff(User.objects.get(pk=user_id))
    User.objects.filter(pk=user_id).update(is_staff=True)
    set_roles(user_id=user_id, roles=roles, actor=actor)


@transaction.atomic
def set_roles(*, user_id: str, roles: Sequence[str], actor: audit.Actor) -> None:
    """Replace a staff member's roles. With no role, they are no longer staff."""
    user = lock_member(user_id)
    user.groups.set([Group.objects.get_or_create(name=role)[0] for role in roles])
    user.is_staff, user.is_superuser = bool(roles), False
    if not roles:
        user.set_unusable_password()
        Authenticator.objects.filter(user=user).delete()
        EnrolmentLink.objects.filter(user=user).delete()
    user.save()
    StaffChange.objects.filter(user=user).cancel()
    if Role.ADMINISTRATOR not in roles:
        StaffChange.objects.filter(requested_by=user).cancel()
    audit.record("staff.roles_set", user, actor=actor, roles=sorted(roles))


@transaction.atomic
def reset_sign_in(
    *, user_id: str, actor: audit.Actor, password: str = "", totp_secret: str = ""
) -> Credentials:
    """Replace a staff member's password and authenticator, and return the new credentials."""
    user = revoke_sign_in(user_id=user_id, actor=actor)
    password = password or secrets.token_urlsafe(15)
    totp_secret = totp_secret or base64.b32encode(secrets.token_bytes(20)).decode()
    authenticator = set_credentials(user=user, password=password, totp_secret=totp_secret)
    return Credentials(user.email, password, totp_secret, authenticator.config_url)


@transaction.atomic
def revoke_sign_in(*, user_id: str, actor: audit.Actor, **audit_details: Any) -> User:
    """End a staff member's password, authenticator, sessions and enrolment link."""
    user = lock_member(user_id)
    user.set_unusable_password()  # which also ends their sessions
    user.save(update_fields=["password"])
    Authenticator.objects.filter(user=user).update(confirmed=False)
    EnrolmentLink.objects.filter(user=user).delete()
    StaffChange.objects.filter(user=user, kind=StaffChange.Kind.RESET_SIGN_IN).cancel()
    audit.record(SIGN_IN_RESET, user, actor=actor, **audit_details)
    return user


def set_credentials(*, user: User, password: str, totp_secret: str) -> Authenticator:
    user.set_password(password)
    user.save(update_fields=["password"])
    Authenticator.objects.filter(user=user).delete()
    authenticator = Authenticator(user=user, name="Authenticator", secret=totp_secret)
    authenticator.save()
    return authenticator


def lock_staff_list() -> None:
    """Take the one lock for all changes to staff, since each depends on who the others are."""
    Group.objects.select_for_update(no_key=True).get_or_create(name=Role.ADMINISTRATOR)


def lock_member(user_id: str) -> User:
    lock_staff_list()
    user = User.objects.select_for_update(no_key=True).get(pk=user_id)
    if not user.is_staff:
        raise Conflict("This person is not on the staff.", reason="not_staff")
    return user


def require_not_staff(user: User) -> None:
    if user.is_staff:
        raise field_error("email", "This person is on the staff already.")
