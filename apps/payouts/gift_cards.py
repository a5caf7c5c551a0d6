"""Sets and mails a gift card's code after its payout was recorded as paid."""

from django.db import transaction

from apps.core import audit
from apps.core.errors import Conflict
from apps.core.ids import random_string
from apps.core.mail import queue_mail
from apps.payouts.gift_card_codes import assign_code, require_unused_code
from apps.payouts.models import Payout, PayoutStatus
from apps.payouts.recipient_requests import request_what_is_awaited
from apps.payouts.services import (
    lock_payout,
)


def takes_gift_card_code(payout: Payout) -> bool:
    return payout.method.has_gift_card_code and payout.status == PayoutStatus.COMPLETED


@transaction.atomic
def set_gift_card_code(*, payout_id: str, gift_card_code: str, actor: audit.Actor) -> None:
    """Set and mail a gift card's code.

    This is for a card that was recorded as paid without its code, or with a wrong one.
    """
    payout = lock_payout(payout_id)
    if not takes_gift_card_code(payout):
        raise Conflict("Only a gift card that is paid can get a code.", reason="not_a_paid_card")
    if not payout.recipient_data.get("email"):
        raise Conflict("This payout no longer has an address to mail.", reason="no_address")
    require_unused_code(payout, gift_card_code)
    is_correction = bool(payout.gift_card_code)
    assign_code(payout, gift_card_code)
    payout.save(update_fields=["gift_card_code", "gift_card_code_hash"])
    audit.record("payout.gift_card_code_set", payout, actor=actor, is_correction=is_correction)
    mail_gift_card_code(payout, is_correction=is_correction)


def mail_gift_card_code(payout: Payout, *, is_correction: bool = False) -> None:
    """Mail the code, or first ask for the address to be confirmed. The caller holds the lock."""
    request_what_is_awaited(payout)
    if payout.awaiting_since:
        return
    queue_mail(
        key=f"gift-card-code:{payout.pk}:{random_string(8)}",
        to=payout.recipient_data["email"],
        template="gift_card_code",
        context={"payout": payout, "is_correction": is_correction},
        mode=payout.mode,
    )
