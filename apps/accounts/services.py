"""Mails sign-in links, and redeems them or their short codes."""

import secrets
from datetime import timedelta

from django.db import transaction
from django.db.models import F, Q, QuerySet
from django.utils import timezone
from django.utils.http import url_has_allowed_host_and_scheme

from apps.accounts.models import SignInLink, SpentLink, User
from apps.accounts.usage import UsageLimit
from apps.core import audit
from apps.core.encryption import hash_secret, keyed_hashes
from apps.core.mail import queue_mail
from apps.core.web.links import absolute_url

LINK_LIFETIME = timedelta(hours=1)
# Long enough for a second tap on a slow connection.
DOUBLE_TAP_WINDOW = timedelta(seconds=20)
CODE_DIGITS = 6
MAX_WRONG_CODES_PER_LINK = 5
WRONG_CODES_PER_INBOX = UsageLimit("wrong-codes", 10, timedelta(days=1))
# Each code that is accepted is one more that a guess can hit.
MAX_LIVE_CODES = 2


@transaction.atomic
def send_sign_in_link(
    *,
    email: str,
    next_path: str = "",
    browser_key: str = "",
    form_key: str = "",
    carries_draft: bool = False,
) -> None:
    """Email a single-use sign-in link, with a code for the browser that asked.

    It never looks up the account, so neither the response nor its timing reveals who has one.
    """
    token = secrets.token_urlsafe(32)
    code = f"{secrets.randbelow(10**CODE_DIGITS):0{CODE_DIGITS}}" if browser_key else ""
    form_key = form_key or hash_secret(secrets.token_urlsafe())
    earlier = SignInLink.objects.filter(form_key=form_key)
    earlier.exclude(pk__in=just_sent(form_key)).update(form_key=None)
    link, is_new = SignInLink.objects.get_or_create(
        form_key=form_key,
        defaults={
            "token_hash": hash_secret(token),
            "email": email,
            "next_path": next_path if _is_local_path(next_path) else "",
            "expires_at": timezone.now() + LINK_LIFETIME,
            "browser_key": browser_key,
            "code_hash": code and _code_hashes(email, code)[0],
        },
    )
    if is_new:
        # So that the link which replaces this one, once it has expired, carries the draft too.
        onward = {"next": link.next_path} if carries_draft else {}
        url = absolute_url("accounts:verify", query={**onward, "token": token})
        queue_mail(
            key=f"sign-in:{link.pk}",
            to=email,
            template="sign_in",
            context={"url": url, "code": code, "carries_draft": carries_draft},
            expires_at=link.expires_at,
        )


def just_sent(form_key: str) -> QuerySet[SignInLink]:
    """Return the unused link that this same form asked for a moment ago, if there is one."""
    sent_after = timezone.now() - DOUBLE_TAP_WINDOW
    return SignInLink.objects.filter(form_key=form_key, expires_at__gt=sent_after + LINK_LIFETIME)


def usable_links(token: str) -> QuerySet[SignInLink]:
    return SignInLink.objects.filter(token_hash=hash_secret(token), expires_at__gt=timezone.now())


def links_awaiting_code(browser_key: str) -> QuerySet[SignInLink]:
    """Return the links whose codes this browser can still try, newest first."""
    links = SignInLink.objects.filter(
        browser_key=browser_key,
        expires_at__gt=timezone.now(),
        wrong_codes__lt=MAX_WRONG_CODES_PER_LINK,
    )
    return links.exclude(code_hash="").order_by("-pk")


@transaction.atomic
def redeem_sign_in_link(*, token: str, browser_key: str = "") -> tuple[User, str] | None:
    """Consume the link, and return its user and next path, or None if it cannot be used."""
    if link := usable_links(token).select_for_update().first():
        return _spend(link, browser_key)
    return _second_tap(browser_key, Q(token_hash=hash_secret(token)))


@transaction.atomic
def redeem_sign_in_code(*, email: str, code: str, browser_key: str) -> tuple[User, str] | None:
    """Consume the link that has this code, as `redeem_sign_in_link` does.

    Raise `RateLimitError` if too many wrong codes were tried for the address.
    """
    hashes = _code_hashes(email, code)
    awaiting = links_awaiting_code(browser_key).filter(email=email)
    links = list(awaiting.select_for_update()[:MAX_LIVE_CODES])
    if repeated := _second_tap(browser_key, Q(code_hash__in=hashes)):
        return repeated
    if not links:
        return None
    # Counted before the comparison, so that a right guess past the limit is refused too.
    WRONG_CODES_PER_INBOX.consume(email)
    for link in links:
        if link.code_hash in hashes:
            WRONG_CODES_PER_INBOX.give_back(email)
            return _spend(link, browser_key)
    awaiting.update(wrong_codes=F("wrong_codes") + 1)
    return None


def _spend(link: SignInLink, browser_key: str) -> tuple[User, str] | None:
    link.delete()
    user = User.objects.for_email(link.email)
    if not user.is_active:
        return None
    if browser_key:
        SpentLink.objects.create(
            user=user,
            browser_key=browser_key,
            token_hash=link.token_hash,
            code_hash=link.code_hash,
            next_path=link.next_path,
            expires_at=timezone.now() + DOUBLE_TAP_WINDOW,
        )
    audit.record("account.signed_in", user, actor=audit.Actor("parent", user.pk))
    return user, link.next_path


def _second_tap(browser_key: str, same_link: Q) -> tuple[User, str] | None:
    """Repeat the answer to a first tap, whose cookies the browser may have thrown away."""
    spent = SpentLink.objects.filter(
        same_link, browser_key=browser_key, expires_at__gt=timezone.now(), user__is_active=True
    ).first()
    return (spent.user, spent.next_path) if spent else None


def _code_hashes(email: str, code: str) -> list[str]:
    return keyed_hashes("sign-in-code", f"{email}:{code}")


def _is_local_path(path: str) -> bool:
    is_plain = path.startswith("/") and path.isprintable() and len(path) < 2000
    return is_plain and url_has_allowed_host_and_scheme(path, allowed_hosts=None)
