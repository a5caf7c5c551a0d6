import secrets
from datetime import timedelta

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.http import url_has_allowed_host_and_scheme

from apps.accounts.models import SignInLink, User
from apps.core import audit
from apps.core.encryption import hash_secret
from apps.core.mail import queue_mail
from apps.core.web.links import absolute_url

LINK_LIFETIME = timedelta(hours=1)


@transaction.atomic
def send_sign_in_link(*, email: str, next_path: str = "") -> None:
    """Email a single-use sign-in link.

    It never looks up the account, so neither the response nor its timing reveals who has one.
    """
    token = secrets.token_urlsafe(32)
    link = SignInLink.objects.create(
        token_hash=hash_secret(token),
        email=email,
        next_path=next_path if _is_local_path(next_path) else "",
        expires_at=timezone.now() + LINK_LIFETIME,
    )
    queue_mail(
        key=f"sign-in:{link.pk}",
        to=email,
        template="sign_in",
        context={"url": absolute_url("accounts:verify", query={"token": token})},
    )


def usable_links(token: str) -> QuerySet[SignInLink]:
    return SignInLink.objects.filter(token_hash=hash_secret(token), expires_at__gt=timezone.now())


@transaction.atomic
def redeem_sign_in_link(*, token: str) -> tuple[User, str] | None:
    """Consume the link, and return its user and next path, or None if it cannot be used."""
    link = usable_links(token).select_for_update().first()
    if link is None:
        return None
    link.delete()
    user = User.objects.for_email(link.email)
    if not user.is_active:
        return None
    audit.record("account.signed_in", user, actor=audit.Actor("parent", user.pk))
    return user, link.next_path


def _is_local_path(path: str) -> bool:
    is_plain = path.startswith("/") and path.isprintable() and len(path) < 2000
    return is_plain and url_has_allowed_host_and_scheme(path, allowed_hosts=None)
