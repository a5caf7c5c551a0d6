"""Books refunds.

The money is reserved at once, so that it cannot also be paid out, and sent later.
"""

from django.db.models import QuerySet
from django.utils import timezone

from apps.boards import pots
from apps.contributions import receipts
from apps.contributions.event_types import CONTRIBUTION_REFUNDED
from apps.contributions.models import Contribution, Payment, PaymentStatus, Refund
from apps.contributions.payment_methods import payment_method_for
from apps.core import audit, work
from apps.core.errors import Conflict
from apps.ledger import services as ledger
from apps.ledger.accounts import FEES, LOSSES, Account, Kind
from apps.payouts.closing import refresh_paid_out
from apps.payouts.models import Payout, PayoutStatus
from apps.payouts.services import return_to_pot

# Stands in for the provider when money comes to, or goes from, our own bank account.
BANK = "bank"
# The provider has taken this money already. It is booked even if the pot cannot cover it.
_FORCED_CAUSES = (Refund.Cause.AT_PROVIDER, Refund.Cause.CHARGEBACK)


def lock_payment(payment_id: str) -> Payment:
    """Lock a payment, after its board if it has one. That is the lock order everywhere."""
    contribution_id = Payment.objects.values_list("contribution", flat=True).get(pk=payment_id)
    contribution = Contribution.objects.lock(contribution_id) if contribution_id else None
    payment = Payment.objects.select_for_update(no_key=True).get(pk=payment_id)
    if payment.contribution_id != contribution_id:
        raise Conflict("Someone has just changed this payment. Try again.", reason="payment_moved")
    payment.contribution = contribution
    return payment


def lock_refund(refund_id: str) -> Refund:
    payment = lock_payment(Refund.objects.values_list("payment", flat=True).get(pk=refund_id))
    return payment.refunds.get(pk=refund_id)


def book_refund(
    payment: Payment, *, amount_cents: int, cause: str, actor: audit.Actor, reason: str = ""
) -> Refund:
    """Create a refund, reserve its money and queue it to be sent.

    The caller holds the lock, and has checked the amount.
    """
    refund = Refund(
        **payment.tenant.columns,
        payment=payment,
        cause=cause,
        reason=reason,
        amount_cents=amount_cents,
    )
    payment.refunded_cents += amount_cents
    payment.save(update_fields=["refunded_cents"])
    if payment.place == Payment.Place.POT and payment.contribution:
        _take_from_board(refund, payment.contribution, actor)
    else:
        _take_from_suspense(refund, actor)
    receipts.send_refund_notice(refund)
    work.enqueue_on_commit(Refund)
    return refund


def settle_refund(
    refund: Refund,
    *,
    actor: audit.Actor,
    external_ref: str = "",
    paid_from_bank: bool = False,
    into: Account | None = None,
) -> None:
    """Record that the guest has the money, in `into` if that is a wallet.

    The caller holds the lock.
    """
    refund.completed_at = refund.finished_at = timezone.now()
    refund.state, refund.last_error, refund.leased_until = Refund.State.DONE, "", None
    refund.external_ref, refund.paid_from_bank = external_ref, paid_from_bank
    refund.save()
    payment = refund.payment
    returned_by = into or (Kind.PROVIDER.of(BANK) if paid_from_bank else payment.source)
    due = Kind.REFUND_DUE.of(refund.pk)
    ledger.post(
        "refund_sent", refund, ledger.Move(refund.amount_cents, payment.currency, due, returned_by)
    )
    audit.record("refund.completed", refund, actor=actor, external_ref=external_ref)
    payment_method_for(payment.provider).refund_settled(refund)


def _take_from_board(refund: Refund, contribution: Contribution, actor: audit.Actor) -> None:
    board = contribution.board
    refund.tip_cents = max(0, refund.amount_cents - contribution.unrefunded_cents)
    if not refund.gift_cents:  # the provider returned the gift earlier, and now the tip
        _reserve(refund, Kind.POT.of(board.pk), actor)
        return
    before, after = contribution.refunded_cents, contribution.refunded_cents + refund.gift_cents
    refund.fee_cents = contribution.fee_share(after) - contribution.fee_share(before)
    refund.is_loss = not _recover_to_pot(refund, contribution, actor)
    contribution.refunded_cents = after
    if not contribution.unrefunded_cents:
        contribution.status = PaymentStatus.REFUNDED
    contribution.save()
    _reserve(refund, LOSSES if refund.is_loss else Kind.POT.of(board.pk), actor)
    with pots.recording_goal_change(board):
        pots.change_totals(
            board,
            gross_cents=-refund.gift_cents,
            fee_cents=-refund.fee_cents,
            contributions=0 if contribution.unrefunded_cents else -1,
            in_pot=not refund.is_loss,
        )
        CONTRIBUTION_REFUNDED.record(contribution=contribution, dream_board=board, refund=refund)
    refresh_paid_out(board)


def _recover_to_pot(refund: Refund, contribution: Contribution, actor: audit.Actor) -> bool:
    """Cancel the failed payouts that hold this money. Return False if it cannot be recovered."""
    board = contribution.board
    holding = list(_payouts_holding(refund.payment, contribution))
    blocking = next((p for p in holding if p.status != PayoutStatus.FAILED), None)
    fee_cents = board.pot_fee_cents + sum(p.fee_cents for p in holding)
    net_cents = board.pot_net_cents + sum(p.net_cents for p in holding)
    is_covered = refund.fee_cents <= fee_cents and refund.gift_cents - refund.fee_cents <= net_cents
    if blocking is None and is_covered:
        for payout in holding:
            return_to_pot(payout, actor=actor)
        return True
    if refund.cause in _FORCED_CAUSES:
        return False
    if blocking is None or blocking.status == PayoutStatus.COMPLETED:
        advice = "It has been paid out, so ask the family or the charity to return it to the guest."
    else:
        advice = f"If payout {blocking.pk} has not been paid, report it as failed and try again."
    raise Conflict(f"This money is in a payout. {advice}", reason="already_in_payout")


def _payouts_holding(payment: Payment, contribution: Contribution) -> QuerySet[Payout]:
    payouts = contribution.board.payouts.not_cancelled()
    own = payouts.filter(late_payment_id=payment.pk)
    if own.exists():
        return own
    return payouts.filter(late_payment_id="", created_at__gte=contribution.completed_at)


def _take_from_suspense(refund: Refund, actor: audit.Actor) -> None:
    payment, contribution = refund.payment, refund.payment.contribution
    refund.is_loss = payment.place == Payment.Place.WRITTEN_BACK
    _reserve(refund, LOSSES if refund.is_loss else Kind.SUSPENSE.of(payment.pk), actor)
    if contribution is None:
        return
    if refund.cause == Refund.Cause.BOARD_CANCELLED:
        CONTRIBUTION_REFUNDED.record(
            contribution=contribution, dream_board=contribution.board, refund=refund
        )
    elif not contribution.is_paid and not payment.refundable_cents:
        contribution.status, contribution.form_key = PaymentStatus.FAILED, ""
        contribution.save()


def _reserve(refund: Refund, source: Account, actor: audit.Actor) -> None:
    refund.save()
    due, currency = Kind.REFUND_DUE.of(refund.pk), refund.payment.currency
    ledger.post(
        "refund_booked",
        refund,
        ledger.Move(refund.gift_cents - refund.fee_cents, currency, source, due),
        ledger.Move(refund.fee_cents, currency, FEES, due),
        ledger.Move(refund.tip_cents, currency, Account(Kind.TIPS), due),
    )
    audit.record(
        "refund.booked", refund, actor=actor, cause=refund.cause, amount_cents=refund.amount_cents
    )
