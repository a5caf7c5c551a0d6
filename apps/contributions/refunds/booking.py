"""Books refunds.

The money is reserved at once, so that it cannot also be paid out, and sent later.
"""

from django.utils import timezone

from apps.boards import pots
from apps.boards.models import DreamBoard
from apps.contributions import receipts
from apps.contributions.addresses import erase_unneeded_addresses
from apps.contributions.event_types import CONTRIBUTION_REFUNDED
from apps.contributions.failures import announce_failure
from apps.contributions.models import Contribution, Payment, PaymentStatus, Refund
from apps.contributions.payment_methods import payment_method_for
from apps.contributions.refunds.restoring import (
    restore_unclaimed_payment,
    restore_unclaimed_refund,
    return_to_suspense,
)
from apps.core import audit, work
from apps.core.errors import Conflict
from apps.core.formats.money import format_money
from apps.ledger import services as ledger
from apps.ledger.accounts import FEES, LOSSES, Account, Kind
from apps.payouts import losses
from apps.payouts.closing import refresh_paid_out, require_uncontested_pot
from apps.payouts.models import UNPAID_STATUSES, PayoutStatus
from apps.payouts.split import Share

# Stands in for the provider when money comes to, or goes from, our own bank account.
BANK = "bank"
# This money has gone already. It is booked even if the pot cannot cover it.
_FORCED_CAUSES = (Refund.Cause.AT_PROVIDER, *Refund.CANCELLATIONS)


def lock_payment(payment_id: str) -> Payment:
    """Lock a payment, after its board if it has one. That is the lock order everywhere."""
    contribution_id = Payment.objects.values_list("contribution", flat=True).get(pk=payment_id)
    contribution = Contribution.objects.lock(contribution_id) if contribution_id else None
    payment = Payment.objects.select_for_update(no_key=True).get(pk=payment_id)
    if payment.contribution_id != contribution_id:
        raise Conflict("Someone has just changed this payment. Try again.", reason="payment_moved")
    payment.contribution = contribution
    return payment


def lock_whole_suspense(payment_id: str, *, actor: audit.Actor) -> Payment:
    """Lock a payment that is all in suspense, restoring it first if it is unclaimed."""
    payment = lock_payment(payment_id)
    if payment.place != Payment.Place.SUSPENSE or payment.refunded_cents:
        raise Conflict("This money is no longer all in suspense.", reason="not_in_suspense")
    restore_unclaimed_payment(payment, actor=actor)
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
    restore_unclaimed_payment(payment, actor=actor)
    if payment.place == Payment.Place.WRITTEN_BACK:
        return_to_suspense(payment, actor=actor)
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
    restore_unclaimed_refund(refund, actor=actor)
    refund.completed_at = refund.finished_at = timezone.now()
    refund.awaiting_since = refund.bank_account = None
    refund.is_started_by_ops = False
    refund.state, refund.last_error, refund.leased_until = Refund.State.DONE, "", None
    refund.external_ref, refund.paid_from_bank = external_ref, paid_from_bank
    refund.save()
    payment = refund.payment
    returned_by = into or (Kind.PROVIDER.of(BANK) if paid_from_bank else payment.source)
    due = Kind.REFUND_DUE.of(refund.pk)
    move = ledger.Move(refund.due_cents, payment.currency, due, returned_by)
    ledger.post("refund_sent", refund, move, repeatable=True)
    audit.record("refund.completed", refund, actor=actor, external_ref=external_ref)
    payment_method_for(payment.provider).refund_settled(refund)
    if payment.contribution and payment.contribution.erase_requested_at:
        erase_unneeded_addresses(Contribution.objects.filter(pk=payment.contribution_id))


def settle_in_part(refund: Refund, cents: int, *, actor: audit.Actor) -> None:
    """Record that the provider has made some or all of an owed refund. The caller has the lock."""
    if cents == refund.due_cents:
        settle_refund(refund, actor=actor)
        return
    restore_unclaimed_refund(refund, actor=actor)
    refund.prepaid_cents += cents
    refund.save(update_fields=["prepaid_cents"])
    payment, due = refund.payment, Kind.REFUND_DUE.of(refund.pk)
    move = ledger.Move(cents, payment.currency, due, payment.source)
    ledger.post("refund_sent", refund, move, repeatable=True)
    audit.record("refund.partly_completed", refund, actor=actor, amount_cents=cents)


def _take_from_board(refund: Refund, contribution: Contribution, actor: audit.Actor) -> None:
    board = contribution.board
    refund.tip_cents = max(0, refund.amount_cents - contribution.unrefunded_cents)
    if not refund.gift_cents:  # the provider returned the gift earlier, and now the tip
        _reserve(refund, Kind.POT.of(board.pk), actor)
        return
    before, after = contribution.refunded_cents, contribution.refunded_cents + refund.gift_cents
    refund.fee_cents = contribution.fee_share(after) - contribution.fee_share(before)
    share = Share(refund.gift_cents, refund.fee_cents)
    recall = _recall_payouts(refund, board, share.net_cents, actor)
    lost_cents = losses.cover_shortfall(board, share, subject=refund)
    refund.is_loss = lost_cents > 0
    contribution.refunded_cents = after
    if not contribution.unrefunded_cents:
        contribution.status = PaymentStatus.REFUNDED
    # Only these, because an earlier refund may have deleted its card since it was read.
    contribution.save(update_fields=["refunded_cents", "status"])
    _reserve(refund, Kind.POT.of(board.pk), actor, lost_cents=lost_cents)
    with pots.recording_goal_change(board):
        pots.change_totals(
            board,
            gross_cents=-refund.gift_cents,
            fee_cents=-refund.fee_cents,
            contributions=0 if contribution.unrefunded_cents else -1,
        )
        CONTRIBUTION_REFUNDED.record(contribution=contribution, dream_board=board, refund=refund)
    recall.pay_out_the_rest()
    refresh_paid_out(board)


def _recall_payouts(
    refund: Refund, board: DreamBoard, net_cents: int, actor: audit.Actor
) -> losses.Recall:
    """Fill the pot from payouts: failed ones, or any unsent one if the money has gone already."""
    if refund.cause in _FORCED_CAUSES:
        payouts = losses.cancellable_payouts(board, payment_id=refund.payment_id)
    else:
        require_uncontested_pot(board)
        payouts = losses.cancellable_payouts(
            board, statuses=[PayoutStatus.FAILED], payment_id=refund.payment_id
        )
        available_cents = board.pot_net_cents + sum(payout.net_cents for payout in payouts)
        if available_cents < net_cents:
            raise _in_payout_error(board, available_cents)
    return losses.recall_payouts(board, payouts, net_cents=net_cents, actor=actor)


def _in_payout_error(board: DreamBoard, available_cents: int) -> Conflict:
    if unpaid := board.payouts.filter(status__in=UNPAID_STATUSES).order_by("purpose").first():
        advice = f"If payout {unpaid.pk} has not been paid, report it as failed and try again."
    else:
        advice = "It has been paid out, so ask the family or the charity to return it to the guest."
    if available_cents:
        available = format_money(available_cents, board.currency)
        advice += f" The pot still has {available} after fees, so a smaller refund can be made."
    return Conflict(f"This money is in a payout. {advice}", reason="already_in_payout")


def _take_from_suspense(refund: Refund, actor: audit.Actor) -> None:
    payment, contribution = refund.payment, refund.payment.contribution
    _reserve(refund, Kind.SUSPENSE.of(payment.pk), actor)
    if contribution is None:
        return
    if refund.cause in (Refund.Cause.BOARD_CANCELLED, Refund.Cause.ACCOUNT_DELETED):
        CONTRIBUTION_REFUNDED.record(
            contribution=contribution, dream_board=contribution.board, refund=refund
        )
    elif not contribution.is_paid and not payment.refundable_cents:
        contribution.status, contribution.form_key = PaymentStatus.FAILED, ""
        contribution.save(update_fields=["status", "form_key"])
        announce_failure(contribution)


def _reserve(refund: Refund, source: Account, actor: audit.Actor, *, lost_cents: int = 0) -> None:
    refund.save()
    due, currency = Kind.REFUND_DUE.of(refund.pk), refund.payment.currency
    ledger.post(
        "refund_booked",
        refund,
        ledger.Move(refund.gift_cents - refund.fee_cents - lost_cents, currency, source, due),
        ledger.Move(lost_cents, currency, LOSSES, due),
        ledger.Move(refund.fee_cents, currency, FEES, due),
        ledger.Move(refund.tip_cents, currency, Account(Kind.TIPS), due),
    )
    audit.record(
        "refund.booked", refund, actor=actor, cause=refund.cause, amount_cents=refund.amount_cents
    )
