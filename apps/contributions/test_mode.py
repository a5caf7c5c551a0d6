"""Makes the payments, failures and chargebacks that a test key asks for, by the real services."""

from typing import Any

from django.db import transaction

from apps.boards.models import DreamBoard
from apps.contributions.abandoned import abandon
from apps.contributions.booking import book_internal_payment
from apps.contributions.checkout import start_contribution
from apps.contributions.dispute_tracking.decisions import record_lost
from apps.contributions.disputes import is_charged_back
from apps.contributions.models import TEST_PROVIDER, Contribution, Payment, PaymentStatus
from apps.contributions.refunds.provider_refunds import book_chargeback
from apps.core import audit
from apps.core.errors import Conflict
from apps.gateways.types import Outcome
from apps.payouts.holds import clear_hold
from apps.payouts.test_mode import require_test_board


@transaction.atomic
def make_test_contribution(
    *,
    board_id: str,
    amount_cents: int,
    actor: audit.Actor,
    outcome: str = Outcome.PAID,
    **details: Any,
) -> Contribution:
    """Create a contribution on a test board, and at once book its payment or fail it."""
    board = DreamBoard.objects.lock(board_id)
    require_test_board(board)
    contribution = start_contribution(
        board=board, provider=TEST_PROVIDER, amount_cents=amount_cents, actor=actor, **details
    )
    if outcome == Outcome.FAILED:
        abandon(contribution_id=contribution.pk)
    else:
        book_internal_payment(contribution, actor=actor)
    contribution.refresh_from_db()
    return contribution


@transaction.atomic
def make_test_chargeback(*, contribution_id: str, actor: audit.Actor) -> Contribution:
    """Charge a test board's contribution back, and lose the dispute. A repeat changes nothing."""
    contribution = Contribution.objects.lock(contribution_id)
    require_test_board(contribution.board)
    payment = contribution.payments.filter(place=Payment.Place.POT).first()
    if payment and is_charged_back(payment):
        return contribution
    if payment is None or contribution.status != PaymentStatus.COMPLETED:
        raise Conflict(
            f"This contribution is {contribution.status}, so there is nothing to charge back.",
            reason=f"contribution_{contribution.status}",
        )
    book_chargeback(payment_id=payment.pk, actor=actor)
    # Ops decide disputes and lift holds only in live mode, so here they would never end.
    for dispute in payment.disputes.not_closed():
        record_lost(dispute_id=dispute.pk, actor=actor)
    _end_new_holds(contribution.board)
    contribution.refresh_from_db()
    return contribution


def _end_new_holds(as_it_was: DreamBoard) -> None:
    """End the holds that a board has gained since it was read, and leave any that it had."""
    board = DreamBoard.objects.lock(as_it_was.pk)
    if board.payouts_held_at and not as_it_was.payouts_held_at:
        clear_hold(board, "payouts_held_at")
    if board.payouts_wait_until and not as_it_was.is_waiting_to_pay_out:
        clear_hold(board, "payouts_wait_until")
