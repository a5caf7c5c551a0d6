"""Lets a member of staff set their own password and authenticator, from a mailed link."""

import base64
import secrets
from datetime import timedelta
from typing import Any

from django.db import transaction
from django.utils import timezone
from django.utils.crypto import constant_time_compare, salted_hmac

from apps.accounts.models import User
from apps.core import audit
from apps.core.encryption import hash_secret
from apps.core.errors import field_error
from apps.core.mail import queue_mail
from apps.core.web.links import absolute_url
from apps.ops import staff
from apps.ops.models import Authenticator, EnrolmentLink

LINK_LIFETIME = timedelta(days=2)


@transaction.atomic
def send_link(*, user_id: str, actor: audit.Actor, **audit_details: Any) -> None:
    """Revoke a staff member's sign-in, and mail them a single-use link to set a new one."""
    user = staff.revoke_sign_in(user_id=user_id, actor=actor, **audit_details)
    token = secrets.token_urlsafe(32)
    link = EnrolmentLink.objects.create(
        user=user, token_hash=hash_secret(token), expires_at=timezone.now() + LINK_LIFETIME
    )
    queue_mail(
        key=f"staff-enrolment:{user.pk}:{link.pk}",
        to=user.email,
        template="staff_sign_in",
        expires_at=link.expires_at,
        context={
            "administrator": User.objects.filter(pk=actor.id).first(),
            "url": absolute_url("admin:enrol", query={"token": token}),
        },
    )


def find_link(token: str) -> EnrolmentLink | None:
    """Return the link, used or not, unless it has expired or been replaced."""
    current = EnrolmentLink.objects.filter(expires_at__gt=timezone.now(), user__is_active=True)
    return current.select_related("user").filter(token_hash=hash_secret(token)).first()


def derive_totp_secret(*, token: str, browser_nonce: str) -> str:
    """Return the authenticator key that one browser is offered for one link.

    A reload shows the same key, and a mail scanner that opens the link sees another.
    """
    digest = salted_hmac("staff-enrolment", f"{token}:{browser_nonce}", algorithm="sha256").digest()
    return base64.b32encode(digest[:20]).decode()


@transaction.atomic
def finish(*, token: str, password: str, totp_secret: str, code: str) -> None:
    """Use up the link and set the credentials, if the code is from the new authenticator.

    With a link that can no longer be used, as on a second tap, it does nothing.
    """
    staff.lock_staff_list()
    link = find_link(token)
    if link is None or link.used_at:
        return
    authenticator = staff.set_credentials(
        user=link.user, password=password, totp_secret=totp_secret
    )
    if not authenticator.verify_token(code):  # raising rolls the credentials back
        raise field_error(
            "code", "That code is wrong. Check that your app has the key above, and try its latest."
        )
    link.used_at = timezone.now()
    link.save(update_fields=["used_at"])
    audit.record("staff.enrolled", link.user, actor=audit.Actor("staff", link.user_id))


def has_enrolled_with(user: User, totp_secret: str) -> bool:
    current = Authenticator.objects.filter(user=user, confirmed=True).first()
    return current is not None and constant_time_compare(current.secret, totp_secret)


def describe_progress(user: User) -> str:
    if Authenticator.objects.filter(user=user, confirmed=True).exists():
        return "Set up"
    if EnrolmentLink.objects.filter(user=user, expires_at__gt=timezone.now()).exists():
        return "Waiting for them to use their link"
    return "They have no working link. “Reset sign-in” mails a new one."
