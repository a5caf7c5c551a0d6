"""Moves a visitor's draft into an account.

Anyone can type anyone's address. So a draft never replaces the account's own unasked, and one that
its new owner may not have made is marked until it is published.
"""

from django.db import transaction

from apps.accounts.models import User
from apps.boards.models import Draft, Picture, VisitorDraft
from apps.core.ids import random_string


def address_draft(*, browser_key: str, email: str) -> str:
    """Let only this address claim the browser's draft from elsewhere, and return the key for it.

    A link that went to a mistyped address carries nothing once the address is corrected.
    """
    drafts = VisitorDraft.objects.filter(browser_key=browser_key)
    drafts.exclude(email=email).update(email=email, claim_key=random_string(26))
    return drafts.values_list("claim_key", flat=True).first() or ""


def claimable_draft(*, user: User, claim_key: str, browser_key: str) -> VisitorDraft | None:
    """Return the draft that the user's link carried, or else the one begun in this browser."""
    drafts = VisitorDraft.objects.all()
    if claim_key.isalnum() and (sent := drafts.filter(email=user.email, claim_key=claim_key)):
        return sent[0]
    return drafts.filter(browser_key=browser_key).first()


@transaction.atomic
def claim_draft(
    *, user: User, draft: VisitorDraft, browser_key: str, replace: bool = False
) -> bool:
    """Make the visitor's draft the user's. Return False if their own draft is in the way."""
    locked = VisitorDraft.objects.select_for_update().filter(pk=draft.pk).first()
    if locked is None:
        return True  # the first of two taps has done it
    if not locked.typed:
        locked.delete()
        return True
    if not replace and Draft.objects.filter(owner=user).exists():
        return False
    Draft(
        owner=user,
        typed=locked.typed,
        photo=locked.photo,
        gift_picture=locked.gift_picture,
        is_from_elsewhere=(locked.browser_key, locked.email) != (browser_key, user.email),
    ).save()
    pictures = Picture.objects.filter(pk__in=[locked.photo_id, locked.gift_picture_id])
    pictures.update(owner=user, browser_key="")
    locked.delete()
    return True
