"""Manual corrections by ops, for money that arrived outside a provider or did not match."""

from django.db import transaction
from django.utils import timezone

from apps.boards.models import BoardStatus, DreamBoard
from apps.contributions.booking import book_payment, credit, replace_if_voided
from apps.contributions.models import (
    Contribution,
    Difference,
    Notification,
    Payment,
    ProviderCall,
    Refund,
)
from apps.contributions.provider_queue import enqueue_provider_call
from apps.contributions.refunds.booking import (
    BANK,
    lock_payment,
    lock_whole_suspense,
)
from apps.contributions.refunds.provider_refunds import take_back
from apps.core import audit, work
from apps.core.errors import Conflict, field_error
from apps.core.formats.money import calculate_fee
from apps.ledger.accounts import Kind


@transaction.atomic
def mark_as_paid(*, contribution_id: str, bank_ref: str, actor: audit.Actor) -> Payment:
    """Record a payment that the guest made into our bank account instead of to the provider."""
    contribution = replace_if_voided(Contribution.objects.lock(contribution_id))
    if contribution.is_paid:
        raise Conflict("This contribution has been paid already.", reason="already_paid")
    if contribution.hold not in ("", Contribution.Hold.WANTED):
        raise Conflict("Release the amount held on the guest's card first.", reason="on_hold")
    payment = book_payment(
        contribution_id=contribution.pk,
        provider=BANK,
        mode=contribution.mode,
        provider_ref=bank_ref,
        amount_cents=contribution.charged_cents,
        currency=contribution.currency,
        actor=actor,
    )
    if payment.contribution_id != contribution.pk:
        raise field_error("bank_ref", "That bank reference has been used for another contribution.")
    audit.record("contribution.marked_as_paid", contribution, actor=actor, bank_ref=bank_ref)
    if contribution.checkout_id:
        enqueue_provider_call(contribution, ProviderCall.Operation.MARK_AS_PAID)
    return payment


def can_be_voided(payment: Payment) -> bool:
    return payment.provider == BANK and not payment.provider_ref.endswith(payment.pk)


@transaction.atomic
def void_bank_payment(*, payment_id: str, actor: audit.Actor) -> None:
    """Undo `mark_as_paid`, for money that never reached our bank."""
    payment = lock_payment(payment_id)
    if not can_be_voided(payment):
        raise Conflict("Only a payment that was marked as paid can be voided.", reason="not_manual")
    audit.record("payment.voided", payment, actor=actor, bank_ref=payment.provider_ref)
    take_back(payment, Refund.Cause.VOIDED, actor=actor)
    # Frees the bank's reference, which may belong to another contribution.
    payment.provider_ref = f"{payment.provider_ref[:150]}:voided:{payment.pk}"
    payment.save(update_fields=["provider_ref"])


@transaction.atomic
def credit_suspense(*, payment_id: str, board_id: str, actor: audit.Actor) -> Contribution:
    """Move a payment from suspense to a board's pot, at the amount that really arrived."""
    board = DreamBoard.objects.lock(board_id)
    if Payment.objects.get(pk=payment_id).board_id not in (None, board.pk):
        raise field_error("board", "This payment was meant for another board. Refund it instead.")
    payment = lock_whole_suspense(payment_id, actor=actor)
    if (board.mode, board.currency) != (payment.mode, payment.currency):
        raise field_error("board", f"Choose a {payment.mode} board in {payment.currency}.")
    if board.status in (BoardStatus.DRAFT, BoardStatus.CANCELLED):
        raise field_error("board", f"That board is {board.get_status_display().lower()}.")
    if board.has_no_recipient:
        raise field_error("board", "That board’s family has deleted its account.")
    contribution = payment.contribution
    if contribution is None or contribution.is_paid:
        contribution = Contribution(**board.tenant.columns, provider=payment.provider)
    contribution.board, contribution.currency = board, board.currency
    contribution.amount_cents, contribution.tip_cents = payment.amount_cents, 0
    contribution.fee_cents = calculate_fee(payment.amount_cents, board.fee_basis_points)
    contribution.save()
    payment.contribution, payment.partner_id = contribution, board.partner_id
    payment.place = Payment.Place.POT
    payment.save()
    credit(contribution, payment, source=Kind.SUSPENSE.of(payment.pk), actor=actor)
    return contribution


@transaction.atomic
def resolve_difference(*, difference_id: str, actor: audit.Actor) -> None:
    for difference in Difference.objects.select_for_update().filter(
        pk=difference_id, resolved_at=None
    ):
        difference.resolved_at = timezone.now()
        difference.save()
        audit.record("difference.resolved", difference, actor=actor)


@transaction.atomic
def replay_notification(*, notification_id: str, actor: audit.Actor) -> None:
    """Process a stored notification again.

    This is safe at any time: the provider is queried again, and nothing is booked twice.
    """
    notification = Notification.objects.select_for_update().get(pk=notification_id)
    work.retry_now(notification)
    audit.record("notification.replayed", notification, actor=actor)
