"""Books a chargeback that was reversed, and lets ops say whose the money is."""

from django.db import transaction
from django.db.models import QuerySet

from apps.contributions.booking import book_payment
from apps.contributions.dispute_tracking.records import note_reversal
from apps.contributions.models import Payment, Refund
from apps.contributions.refunds import restoring
from apps.contributions.refunds.booking import lock_payment, lock_whole_suspense
from apps.contributions.refunds.provider_refunds import book_taken_twice, taken_twice
from apps.core import audit
from apps.core.errors import Conflict
from apps.ledger import services as ledger
from apps.ledger.accounts import LOSSES, Kind
from apps.payouts.models import LossMovement, outstanding_loss

_TWICE = LossMovement.Kind.CHARGED_BACK_TWICE


def latest_reversal(payment: Payment) -> Payment:
    """Return the payment's latest chargeback reversal, or the payment itself if it has none.

    A reversed chargeback is booked as a payment of its own, which the next chargeback takes.
    """
    reversal = _at_same_provider(payment, payment.provider_ref + Payment.REVERSAL_SUFFIX).first()
    return latest_reversal(reversal) if reversal else payment


def is_charged_back(payment: Payment) -> bool:
    """Say whether a payment has a chargeback that has not been reversed."""
    was_taken = _chargebacks(payment).exists() or taken_twice(payment, _TWICE) > 0
    return was_taken and latest_reversal(payment) == payment


@transaction.atomic
def book_won_dispute(*, payment_id: str, actor: audit.Actor) -> bool:
    """Book a chargeback's money as back, in suspense. Return False if there is none to book."""
    payment = lock_payment(payment_id)
    if not is_charged_back(payment):
        return False
    audit.record("payment.dispute_won", payment, actor=actor)
    if twice_cents := taken_twice(payment, _TWICE):
        book_taken_twice(payment, _TWICE, -twice_cents)
    if cents := sum(refund.due_cents for refund in _chargebacks(payment)):
        book_payment(
            contribution_id=payment.contribution_id,
            provider=payment.provider,
            mode=payment.mode,
            provider_ref=payment.provider_ref + Payment.REVERSAL_SUFFIX,
            amount_cents=cents,
            currency=payment.currency,
            problem=Payment.Problem.CHARGEBACK_REVERSED,
            actor=actor,
        )
    note_reversal(payment, actor=actor)
    return True


def is_ours_to_keep(payment: Payment) -> bool:
    """Say whether ChipIn bore, and has not recovered, all of the chargeback that this reverses."""
    if not (payment.is_reversal and payment.contribution):
        return False
    earlier = _at_same_provider(payment, payment.provider_ref.removesuffix(Payment.REVERSAL_SUFFIX))
    chargebacks = Refund.objects.filter(payment__in=earlier, cause=Refund.Cause.CHARGEBACK)
    borne_cents = sum(refund.gift_cents - refund.fee_cents for refund in chargebacks)
    loss_cents = outstanding_loss(payment.contribution.board)
    # Money that went against losses once has no fee of its own to tell apart.
    was_ours = LossMovement.objects.filter(
        subject_id__in=earlier.values("pk"), kind=LossMovement.Kind.DISPUTE_WON
    )
    return loss_cents > 0 and (loss_cents >= borne_cents or was_ours.exists())


@transaction.atomic
def set_against_losses(*, payment_id: str, actor: audit.Actor) -> None:
    """Keep the money of a reversed chargeback that ChipIn had borne."""
    payment = lock_whole_suspense(payment_id, actor=actor)
    if not (payment.contribution and is_ours_to_keep(payment)):
        raise Conflict(
            "Only a reversed chargeback that we bore in full is ours to keep. Credit it to the "
            "board instead: that repays any loss first.",
            reason="not_ours",
        )
    payment.place = Payment.Place.WRITTEN_BACK
    payment.save()
    board_cents = min(payment.amount_cents, outstanding_loss(payment.contribution.board))
    restoring.split_loss(
        payment, board_cents=-board_cents, own_cents=board_cents - payment.amount_cents
    )
    move = ledger.Move(payment.amount_cents, payment.currency, Kind.SUSPENSE.of(payment.pk), LOSSES)
    ledger.post("loss_recovered", payment, move, repeatable=True)
    audit.record("payment.set_against_losses", payment, actor=actor)


@transaction.atomic
def undo_set_against_losses(*, payment_id: str, actor: audit.Actor) -> None:
    payment = lock_payment(payment_id)
    if payment.place != Payment.Place.WRITTEN_BACK or not payment.refundable_cents:
        raise Conflict("This money is not set against losses.", reason="not_written_back")
    restoring.return_to_suspense(payment, actor=actor)


def _chargebacks(payment: Payment) -> QuerySet[Refund]:
    return payment.refunds.filter(cause=Refund.Cause.CHARGEBACK)


def _at_same_provider(payment: Payment, provider_ref: str) -> QuerySet[Payment]:
    return Payment.objects.filter(
        provider=payment.provider, mode=payment.mode, provider_ref=provider_ref
    )
