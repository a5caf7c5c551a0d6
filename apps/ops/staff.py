import base64
import secrets
from collections.abc import Sequence
from typing import NamedTuple

from django.contrib.auth.models import Group
from django.db import transaction

from apps.accounts.models import User
from apps.core import audit
from apps.core.errors import Conflict, field_error
from apps.core.mail import queue_mail
from apps.ops.models import Authenticator


class Credentials(NamedTuple):
    email: str
    password: str
    totp_secret: str
    totp_url: str


@transaction.atomic
def add_staff(
    *, email: str, roles: Sequence[str], actor: audit.Actor, **credentials: str
) -> Credentials:
    user = User.objects.for_email(email)
    if user.is_staff:
        raise field_error("email", "This person is on the staff already.")
    user.is_staff = True
    user.save(update_fields=["is_staff"])
    set_roles(user_id=user.pk, roles=roles, actor=actor)
    return reset_sign_in(user_id=user.pk, actor=actor, **credentials)


@transaction.atomic
def set_roles(*, user_id: str, roles: Sequence[str], actor: audit.Actor) -> None:
    """Replace a staff member's roles. With no role, they are no longer staff."""
    user = _lock_staff(user_id)
    if actor.id == user.pk:
        raise Conflict("Another administrator must change your roles.", reason="own_roles")
    user.groups.set([Group.objects.get_or_create(name=role)[0] for role in roles])
    user.is_staff, user.is_superuser = bool(roles), False
    if not roles:
        user.set_unusable_password()
        Authenticator.objects.filter(user=user).delete()
    user.save()
    audit.record("staff.roles_set", user, actor=actor, roles=sorted(roles))


@transaction.atomic
def reset_sign_in(
    *, user_id: str, actor: audit.Actor, password: str = "", totp_secret: str = ""
) -> Credentials:
    """Replace a staff member's password and authenticator, and return the new credentials."""
    user = _lock_staff(user_id)
    password = password or secrets.token_urlsafe(15)
    totp_secret = totp_secret or base64.b32encode(secrets.token_bytes(20)).decode()
    user.set_password(password)  # which also ends their sessions
    user.save()
    Authenticator.objects.filter(user=user).delete()
    authenticator = Authenticator.objects.create(
        user=user, name="Authenticator", secret=totp_secret
    )
    audit.record("staff.sign_in_reset", user, actor=actor)
    if actor.kind == "staff":  # who is shown the new details, and so could act as this person
        queue_mail(
            key=f"staff-sign-in:{user.pk}:{authenticator.pk}",
            to=user.email,
            template="staff_sign_in",
            context={"administrator": User.objects.get(pk=actor.id).email},
        )
    return Credentials(user.email, password, totp_secret, authenticator.config_url)


def _lock_staff(user_id: str) -> User:
    user = User.objects.select_for_update().get(pk=user_id)
    if not user.is_staff:
        raise Conflict("This person is not on the staff.", reason="not_staff")
    return user
