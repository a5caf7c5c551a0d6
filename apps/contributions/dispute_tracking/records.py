"""Opens and closes disputes, and keeps them in step with the chargebacks that are booked.

The caller of each function holds the payment's lock.
"""

import re
from datetime import timedelta

from django.utils import timezone

from apps.boards.models import DreamBoard
from apps.contributions.models import Contribution, Dispute, Payment
from apps.contributions.signals import dispute_needs_attention
from apps.core import audit
from apps.payouts.holds import hold_payouts
from apps.payouts.models import UNSENT_STATUSES

# The shortest time that we know a provider to give, which is Paystack's.
ASSUMED_TIME_TO_ANSWER = timedelta(hours=48)


def new_dispute(payment: Payment) -> Dispute:
    """Return an unsaved dispute of a whole payment, with an assumed due date."""
    return Dispute(
        provider=payment.provider,
        mode=payment.mode,
        payment=payment,
        payment_ref=payment.provider_ref,
        reference=payment.reference,
        currency=payment.currency,
        amount_cents=payment.amount_cents,
        due_at=timezone.now() + ASSUMED_TIME_TO_ANSWER,
        is_due_assumed=True,
    )


def open_dispute(dispute: Dispute, *, actor: audit.Actor) -> None:
    """Save a dispute that is new or opened again, protect what it is about, and tell finance."""
    dispute.closed_at = None
    protect(dispute)
    audit.record("dispute.opened", dispute, actor=actor, status=dispute.status)
    dispute_needs_attention.send(Dispute, dispute=dispute, actor=actor)


def protect(dispute: Dispute) -> None:
    """Save a dispute with a copy of the guest's details, and hold the money that it may take."""
    payment = dispute.payment
    contribution = payment.contribution if payment else None
    if contribution and dispute.guest is None:
        dispute.guest = guest_details(contribution)
    dispute.save()
    if payment and contribution and dispute.status != Dispute.Status.WON:
        is_in_pot = payment.place == Payment.Place.POT and payment.refundable_cents > 0
        if is_in_pot and _has_unsent_money(contribution.board):
            actor = audit.SYSTEM.because(f"Dispute {dispute.pk}")
            hold_payouts(board_id=contribution.board_id, actor=actor)


def close_dispute(dispute: Dispute, status: str, *, actor: audit.Actor) -> None:
    """Give a dispute its outcome, and drop its copy of the guest's details."""
    dispute.status, dispute.closed_at, dispute.guest = status, timezone.now(), None
    dispute.save()
    audit.record(f"dispute.{status}", dispute, actor=actor)


def note_chargeback(payment: Payment, *, actor: audit.Actor) -> None:
    """Open a dispute for a chargeback that was just booked, or close the lost one that it ends.

    An undecided one stays open, since most providers take the money before they hear our answer.
    """
    original = payment.original
    known = list(original.disputes.not_won())
    if not known:
        open_dispute(new_dispute(original), actor=actor)
    for dispute in known:
        if dispute.is_open:
            audit.record("dispute.charged_back", dispute, actor=actor)
        elif not dispute.closed_at:
            close_dispute(dispute, Dispute.Status.LOST, actor=actor)


def note_reversal(payment: Payment, *, actor: audit.Actor) -> None:
    """Close a payment's disputes as won, now that its chargeback's money is booked as back."""
    disputes = payment.original.disputes
    for dispute in disputes.not_won() | disputes.not_closed():
        close_dispute(dispute, Dispute.Status.WON, actor=actor)


def guest_details(contribution: Contribution) -> dict[str, str]:
    board = contribution.board
    return {
        "name": without_child_name(contribution.contributor_name, board),
        "message": without_child_name(contribution.message, board),
        "email": contribution.email or (contribution.user.email if contribution.user else ""),
    }


def without_child_name(text: str, board: DreamBoard) -> str:
    """Return text that a guest or a parent typed, with each word of the child's name masked."""
    for word in re.findall(r"\w{2,}", board.child_name):
        text = re.sub(rf"\b{word}(?=s?\b)", "[child]", text, flags=re.IGNORECASE)
    return text


def _has_unsent_money(board: DreamBoard) -> bool:
    return board.pot_cents > 0 or board.payouts.filter(status__in=UNSENT_STATUSES).exists()
