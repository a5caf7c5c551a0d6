"""Brings money back from unclaimed, or from losses, so that it can move again."""

from apps.contributions.models import Payment, Refund
from apps.core import audit
from apps.ledger import services as ledger
from apps.ledger.accounts import LOSSES, Account, Kind
from apps.payouts import losses
from apps.payouts.models import LossMovement


def return_to_suspense(payment: Payment, *, actor: audit.Actor) -> None:
    """Undo setting a payment against losses. The caller holds the lock."""
    payment.place = Payment.Place.SUSPENSE
    payment.save(update_fields=["place"])
    kind, cents = LossMovement.Kind.DISPUTE_WON, payment.refundable_cents
    on_board = LossMovement.objects.filter(subject_id=payment.pk, kind=kind).exclude(board=None)
    board_cents = min(cents, -sum(movement.amount_cents for movement in on_board))
    split_loss(payment, board_cents=board_cents, own_cents=cents - board_cents)
    move = ledger.Move(cents, payment.currency, LOSSES, Kind.SUSPENSE.of(payment.pk))
    ledger.post("loss_recovery_undone", payment, move, repeatable=True)
    audit.record("payment.returned_to_suspense", payment, actor=actor)


def split_loss(payment: Payment, *, board_cents: int, own_cents: int) -> None:
    """Record a won dispute's effect on its board's loss, and on ChipIn's own fee."""
    board = payment.contribution.board if payment.contribution else None
    for owner, cents in ((board, board_cents), (None, own_cents)):
        if cents:
            losses.record_loss(
                LossMovement.Kind.DISPUTE_WON,
                cents,
                subject=payment,
                currency=payment.currency,
                board=owner,
            )


def restore_unclaimed_payment(payment: Payment, *, actor: audit.Actor) -> None:
    """Bring a payment back to suspense, if it is unclaimed. The caller holds the lock."""
    suspense = Kind.SUSPENSE.of(payment.pk)
    _restore(payment, "payment", payment.refundable_cents, payment.currency, suspense, actor)


def restore_unclaimed_refund(refund: Refund, *, actor: audit.Actor) -> None:
    """Make a refund due again, if it is unclaimed. The caller holds the lock."""
    due = Kind.REFUND_DUE.of(refund.pk)
    _restore(refund, "refund", refund.due_cents, refund.payment.currency, due, actor)


def _restore(
    row: Payment | Refund, name: str, cents: int, currency: str, into: Account, actor: audit.Actor
) -> None:
    if row.unclaimed_at:
        row.unclaimed_at = None
        row.save(update_fields=["unclaimed_at"])
        move = ledger.Move(cents, currency, Kind.UNCLAIMED.of(row.pk), into)
        ledger.post(f"{name}_restored", row, move, repeatable=True)
        audit.record(f"{name}.restored", row, actor=actor)
