"""Owes partners the payouts that they paid from their own money, until finance settles them."""

from django.db import transaction
from django.utils import timezone

from apps.contributions.refunds.booking import BANK
from apps.core import audit
from apps.core.errors import Conflict, field_error
from apps.ledger import services as ledger
from apps.ledger.accounts import PAID_OUT, Kind
from apps.ledger.models import Entry
from apps.payouts.models import LossMovement, Payout, PayoutStatus, outstanding_loss
from apps.payouts.partner_confirmations import book_duplicate
from apps.payouts.services import lock_payout
from apps.wallets import services
from apps.wallets.models import Adjustment, PartnerWallet

Reimbursement = Payout.Reimbursement


def reimburse(payout: Payout, *, actor: audit.Actor = audit.SYSTEM) -> None:
    """Empty a payout's `partner_due` account into its partner's wallet.

    The caller holds the board's lock. The account is below zero if the payout has come back.
    """
    due = Kind.PARTNER_DUE.of(payout.pk)
    if cents := ledger.balance(due):
        wallet, _is_new = PartnerWallet.objects.select_for_update(no_key=True).get_or_create(
            **payout.tenant.columns, defaults={"currency": payout.currency}
        )
        kind = Adjustment.Kind.REIMBURSEMENT
        services.adjust(wallet, kind, cents, source=due, payout=payout, actor=actor)


def is_from_before_reimbursements(payout: Payout) -> bool:
    """Say whether its confirmation by the partner was booked as our own cash leaving."""
    if not (payout.reimbursement and payout.status == PayoutStatus.COMPLETED):
        return False
    paid = Entry.objects.filter(subject_id=payout.pk, kind="payout_completed")
    return paid.latest("sequence").lines.filter(account=Kind.PAID_OUT).exists()


@transaction.atomic
def decide_reimbursement(*, payout_id: str, decision: str, actor: audit.Actor) -> None:
    """Say whether a partner is still owed a payout from 1.0.0. A decision can be changed."""
    payout = lock_payout(payout_id)
    if not is_from_before_reimbursements(payout) or decision == payout.reimbursement:
        raise Conflict("There is nothing to decide for this payout.", reason="already_decided")
    change = (decision == Reimbursement.OWED) - (payout.reimbursement == Reimbursement.OWED)
    payout.reimbursement = decision
    payout.save(update_fields=["reimbursement"])
    audit.record(f"payout.marked_{decision}", payout, actor=actor)
    if change:
        due = Kind.PARTNER_DUE.of(payout.pk)
        move = ledger.Move(change * payout.net_cents, payout.currency, PAID_OUT, due)
        ledger.post("payout_reclassified", payout, move, repeatable=True)
        reimburse(payout, actor=actor)


def can_undo_duplicate(movement: LossMovement) -> bool:
    is_duplicate = movement.kind == LossMovement.Kind.PAID_TWICE and movement.amount_cents > 0
    return is_duplicate and movement.reversed_at is None


@transaction.atomic
def undo_duplicate(*, movement_id: str, actor: audit.Actor) -> None:
    """Take back what a partner was credited for a payout that it did not, after all, pay too."""
    payout = lock_payout(LossMovement.objects.get(pk=movement_id).subject_id)
    movement = LossMovement.objects.get(pk=movement_id)
    if not can_undo_duplicate(movement):
        raise Conflict("This is not a second payment, or is undone already.", reason="not_twice")
    if outstanding_loss(payout.board) < movement.amount_cents:
        raise Conflict("First undo the recovery of this loss.", reason="loss_recovered")
    movement.reversed_at = timezone.now()
    movement.save(update_fields=["reversed_at"])
    book_duplicate(payout, -movement.amount_cents)
    reimburse(payout, actor=actor)


@transaction.atomic
def record_repayment(
    *, partner_wallet_id: str, amount_cents: int, external_ref: str, actor: audit.Actor
) -> None:
    """Book money that a partner paid into our bank to clear its debt. Below zero undoes that."""
    wallet = services.lock_partner_wallet(partner_wallet_id)
    repayments = wallet.adjustments.filter(kind=Adjustment.Kind.REPAYMENT)
    if amount_cents > max(0, -wallet.balance()):
        raise field_error("amount", "This is more than the partner owes us.")
    if -amount_cents > sum(each.amount_cents for each in repayments):
        raise field_error("amount", "This is more than the partner has repaid.")
    services.adjust(
        wallet,
        Adjustment.Kind.REPAYMENT,
        amount_cents,
        source=Kind.PROVIDER.of(BANK),
        external_ref=external_ref,
        actor=actor,
    )
