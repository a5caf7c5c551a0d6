"""Keeps one gift card's code from going to two families."""

from apps.core.encryption import keyed_hashes
from apps.core.errors import field_error
from apps.core.formats.text import normalize_pasted
from apps.payouts.models import Payout


def comparable(code: str) -> str:
    """Return a code without the case, spaces and hyphens that its copies may differ in."""
    return "".join(filter(str.isalnum, normalize_pasted(code))).upper()


def code_hashes(code: str) -> list[str]:
    return keyed_hashes("gift-card-code", comparable(code))


def assign_code(payout: Payout, code: str) -> None:
    """Set a payout's code, and the hash by which it is found. The caller saves both."""
    payout.gift_card_code = code
    payout.gift_card_code_hash = code_hashes(code)[0] if code else ""


def require_unused_code(payout: Payout, code: str) -> None:
    others = Payout.objects.exclude(pk=payout.pk).exclude(gift_card_code_hash="")
    if code and (other := others.filter(gift_card_code_hash__in=code_hashes(code)).first()):
        raise field_error("gift_card_code", f"This code was given for {other.pk} already.")
