"""Starts the refunds that ChipIn, ops or a partner decide on."""

from django.db import transaction

from apps.boards.models import DreamBoard
from apps.contributions.models import Contribution, Payment, PaymentStatus, Refund
from apps.contributions.refunds.booking import book_refund, lock_payment, lock_refund, settle_refund
from apps.core import audit
from apps.core.errors import Conflict, field_error


@transaction.atomic
def refund_contribution(
    *, contribution_id: str, actor: audit.Actor, amount_cents: int | None = None, reason: str = ""
) -> Refund:
    """Refund all that is left of a contribution, unless an amount is given.

    The fee goes back too. So does a tip, with the last of the gift.
    """
    contribution = Contribution.objects.lock(contribution_id)
    if contribution.status != PaymentStatus.COMPLETED:
        raise Conflict(
            f"This contribution is {contribution.status}, so there is nothing to refund.",
            reason=f"contribution_{contribution.status}",
        )
    payment = contribution.payments.get(place=Payment.Place.POT)
    require_no_dispute(payment)
    if (
        amount_cents is not None
        and contribution.unrefunded_cents <= amount_cents <= payment.refundable_cents
    ):
        amount_cents = payment.refundable_cents
    return _refund(payment, amount_cents, Refund.Cause.REQUESTED, actor, reason)


@transaction.atomic
def refund_suspense(*, payment_id: str, actor: audit.Actor) -> Refund:
    """Refund all that is left of a payment in suspense."""
    payment = lock_payment(payment_id)
    if payment.place != Payment.Place.SUSPENSE or not payment.refundable_cents:
        raise Conflict("This money is no longer in suspense.", reason="not_in_suspense")
    require_no_dispute(payment)
    return _refund(payment, None, Refund.Cause.REQUESTED, actor, "")


def refund_all_contributions(board: DreamBoard) -> None:
    """Refund every completed contribution to a board that was just cancelled.

    The caller holds the board's lock.
    """
    for contribution in board.contributions.completed().order_by("created_at"):
        payment = contribution.payments.get(place=Payment.Place.POT)
        _refund(payment, None, Refund.Cause.BOARD_CANCELLED, audit.SYSTEM, "")


@transaction.atomic
def record_refund_sent(*, refund_id: str, actor: audit.Actor) -> None:
    """Settle a refund, unless it is settled already."""
    refund = lock_refund(refund_id)
    if refund.completed_at is None:
        settle_refund(refund, actor=actor)


def require_no_dispute(payment: Payment) -> None:
    if payment.is_disputed:
        raise Conflict(
            "The guest has disputed this payment with their bank, so a refund could pay them "
            "twice. Try again once the dispute has ended.",
            reason="payment_disputed",
        )


def _refund(
    payment: Payment, amount_cents: int | None, cause: str, actor: audit.Actor, reason: str
) -> Refund:
    if amount_cents is None:
        amount_cents = payment.refundable_cents
    if not 0 < amount_cents <= payment.refundable_cents:
        left = payment.refundable_cents
        raise field_error(
            "amount_cents", f"Must be from 1 to {left}, which is what is left to refund."
        )
    return book_refund(payment, amount_cents=amount_cents, cause=cause, actor=actor, reason=reason)
