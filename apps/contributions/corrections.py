"""Manual corrections by ops, for money that arrived outside a provider or did not match."""

from django.db import transaction
from django.utils import timezone

from apps.boards.models import BoardStatus, DreamBoard
from apps.contributions.booking import book_payment, credit
from apps.contributions.models import (
    Contribution,
    Difference,
    Notification,
    Payment,
    ProviderCall,
    Refund,
)
from apps.contributions.provider_queue import enqueue_provider_call
from apps.contributions.refunds.booking import BANK, lock_payment, lock_refund, settle_refund
from apps.core import audit, work
from apps.core.errors import Conflict, field_error
from apps.core.formats.money import calculate_fee
from apps.ledger import services as ledger
from apps.ledger.accounts import LOSSES, Kind


@transaction.atomic
def mark_as_paid(*, contribution_id: str, bank_ref: str, actor: audit.Actor) -> Payment:
    """Record a payment that the guest made into our bank account instead of to the provider."""
    contribution = Contribution.objects.lock(contribution_id)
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


@transaction.atomic
def credit_suspense(*, payment_id: str, board_id: str, actor: audit.Actor) -> Contribution:
    """Move a payment from suspense to a board's pot, at the amount that really arrived."""
    board = DreamBoard.objects.lock(board_id)
    if Payment.objects.get(pk=payment_id).board_id not in (None, board.pk):
        raise field_error("board", "This payment was meant for another board. Refund it instead.")
    payment = _lock_suspense_payment(payment_id)
    if (board.mode, board.currency) != (payment.mode, payment.currency):
        raise field_error("board", f"Choose a {payment.mode} board in {payment.currency}.")
    if board.status in (BoardStatus.DRAFT, BoardStatus.CANCELLED):
        raise field_error("board", f"That board is {board.get_status_display().lower()}.")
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
def set_against_losses(*, payment_id: str, actor: audit.Actor) -> None:
    """Offset a reversed chargeback against the loss that we bore for it."""
    payment = _lock_suspense_payment(payment_id)
    if payment.problem != Payment.Problem.CHARGEBACK_REVERSED:
        raise Conflict("Only a reversed chargeback is ours to keep.", reason="not_ours")
    payment.place = Payment.Place.WRITTEN_BACK
    payment.save()
    move = ledger.Move(payment.amount_cents, payment.currency, Kind.SUSPENSE.of(payment.pk), LOSSES)
    ledger.post("loss_recovered", payment, move)
    audit.record("payment.set_against_losses", payment, actor=actor)


@transaction.atomic
def record_manual_refund(
    *, refund_id: str, external_ref: str, paid_from_bank: bool, actor: audit.Actor
) -> None:
    """Settle a failed refund that ops have paid, at the provider or from our bank account."""
    refund = _lock_manual_refund(refund_id)
    settle_refund(refund, actor=actor, external_ref=external_ref, paid_from_bank=paid_from_bank)


@transaction.atomic
def send_refund_again(*, refund_id: str, actor: audit.Actor) -> None:
    """Queue a failed refund for another attempt through the provider."""
    refund = _lock_manual_refund(refund_id)
    if refund.accepted_at:  # the provider ended that request, so its key must not be used again
        refund.accepted_at, refund.requests_made = None, refund.requests_made + 1
        refund.save(update_fields=["accepted_at", "requests_made"])
    work.retry_now(refund)
    audit.record("refund.sent_again", refund, actor=actor)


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


def _lock_suspense_payment(payment_id: str) -> Payment:
    payment = lock_payment(payment_id)
    if payment.place != Payment.Place.SUSPENSE or payment.refunded_cents:
        raise Conflict("This money is no longer all in suspense.", reason="not_in_suspense")
    return payment


def _lock_manual_refund(refund_id: str) -> Refund:
    refund = lock_refund(refund_id)
    if refund.state != Refund.State.FAILED:
        state = "has been sent" if refund.completed_at else "is being sent through the provider"
        raise Conflict(f"This refund {state}.", reason="not_manual")
    return refund
