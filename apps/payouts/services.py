"""Confirms, fails, retries and cancels payouts."""

from collections.abc import Collection
from datetime import datetime

from django.db import transaction
from django.db.models import prefetch_related_objects
from django.utils import timezone

from apps.boards import pots
from apps.boards.models import DreamBoard
from apps.core import audit
from apps.core.errors import Conflict
from apps.core.formats.text import normalize_pasted
from apps.ledger import services as ledger
from apps.ledger.accounts import PAID_OUT, Account, Kind
from apps.payouts.announcements import announce_due
from apps.payouts.closing import refresh_paid_out
from apps.payouts.event_types import PAYOUT_CANCELLED, PAYOUT_COMPLETED, PAYOUT_FAILED
from apps.payouts.gift_card_codes import assign_code
from apps.payouts.models import UNPAID_STATUSES, UNSENT_STATUSES, Payer, Payout, PayoutStatus
from apps.payouts.recipient_requests import request_what_is_awaited


def lock_payout(payout_id: str) -> Payout:
    """Lock a payout's board, which covers its payouts, and return the payout."""
    board_id = Payout.objects.values_list("board_id", flat=True).get(pk=payout_id)
    return DreamBoard.objects.lock(board_id).payouts.get(pk=payout_id)


def lock_payouts(payout_ids: Collection[str]) -> list[Payout]:
    """Lock these payouts' boards, and return the payouts with what their rules read."""
    rows = Payout.objects.filter(pk__in=payout_ids)
    # In one order, so that two of these cannot deadlock.
    boards = DreamBoard.objects.filter(pk__in=rows.values("board_id")).order_by("pk")
    list(boards.select_for_update(no_key=True).values_list("pk"))
    # A query of its own, which sees what was committed while it waited for the locks.
    payouts = list(rows.select_related("board__owner").order_by("board_id", "pk"))
    donations = [payout for payout in payouts if payout.method.is_for_causes]
    prefetch_related_objects(donations, "donation_batches")
    return payouts


def require_status(payout: Payout, *allowed: str) -> None:
    if payout.status not in allowed:
        raise Conflict(f"This payout is {payout.status}.", reason=f"payout_{payout.status}")


def require_no_hold(payout: Payout) -> None:
    if payout.is_on_hold:
        raise Conflict("This payout is on hold, and must not be paid.", reason="payout_on_hold")


def require_manual_payout(payout: Payout) -> None:
    if payout.method.is_automatic:
        raise Conflict("This payout completes by itself.", reason="automatic")
    require_no_rail(payout.rail)


def require_no_rail(rail: str) -> None:
    """Refuse to pay, stop or take back by hand what a rail is paying or has paid."""
    if rail:
        raise Conflict(
            "This is paid by an automatic transfer, which records what becomes of it.",
            reason="automatic",
        )


def require_not_assigned_elsewhere(payout: Payout, actor: audit.Actor) -> None:
    """Refuse a partner what ops have taken over, and anyone else what the partner has claimed."""
    if actor.is_partner and payout.assignee == Payer.CHIPIN:
        raise Conflict("ChipIn’s staff have taken this payout over.", reason="payout_taken_over")
    if not actor.is_partner and payout.assignee == Payer.PARTNER:
        raise Conflict("The partner has claimed this payout.", reason="payout_claimed")


def require_not_in_open_batch(payout: Payout) -> None:
    """Refuse to pay or stop one donation of a batch, whose total may be on its way already."""
    if (batch := payout.donation_batch) and batch.is_open:
        raise Conflict(
            f"This donation is in the batch {batch.pk}. Pay or cancel that batch.",
            reason="payout_in_batch",
        )


def require_uncontested(payout: Payout) -> None:
    if payout.is_contested:
        raise Conflict(
            "The partner says that it has paid this money. Accept or dismiss that first.",
            reason="payout_contested",
        )


@transaction.atomic
def confirm_payout(
    *,
    payout_id: str,
    external_ref: str,
    actor: audit.Actor,
    completed_at: datetime | None = None,
    gift_card_code: str = "",
    paid_into: Account = PAID_OUT,
) -> Payout:
    """Record a payout as paid. Repeating it with the same reference changes nothing.

    A partner that confirms has paid from its own money, so it is then owed the amount.
    """
    payout = lock_payout(payout_id)
    is_by_its_worker = (
        paid_into.kind == Kind.WALLET if payout.is_to_wallet else actor.kind == "system"
    )
    if payout.rail or not is_by_its_worker:
        require_manual_payout(payout)
    if payout.status == PayoutStatus.COMPLETED:
        if normalize_pasted(payout.external_ref) != normalize_pasted(external_ref):
            raise Conflict(
                "This payout was already confirmed, with another reference.",
                reason="payout_completed",
            )
        return payout
    require_status(payout, *UNPAID_STATUSES)
    require_not_assigned_elsewhere(payout, actor)
    require_not_in_open_batch(payout)
    require_no_hold(payout)
    assign_code(payout, gift_card_code)
    complete(
        payout,
        paid_into=Kind.PARTNER_DUE.of(payout.pk) if actor.is_partner else paid_into,
        external_ref=external_ref,
        completed_at=completed_at or timezone.now(),
        actor=actor,
    )
    return payout


def complete(
    payout: Payout,
    *,
    paid_into: Account,
    external_ref: str,
    completed_at: datetime,
    actor: audit.Actor,
) -> None:
    """Book an owed payout as paid. The caller holds the lock, and has checked that it may."""
    restore_if_unclaimed(payout, actor=actor)
    payout.status, payout.completed_at = PayoutStatus.COMPLETED, completed_at
    payout.external_ref, payout.error_code, payout.error_message = external_ref, "", ""
    if paid_into.kind == Kind.PARTNER_DUE:
        payout.reimbursement = Payout.Reimbursement.OWED
    payout.save()
    book("completed", payout, payout.due_account, paid_into)
    audit.record("payout.completed", payout, actor=actor, external_ref=external_ref)
    request_what_is_awaited(payout)
    PAYOUT_COMPLETED.record(payout=payout)
    refresh_paid_out(payout.board)


@transaction.atomic
def fail_payout(
    *, payout_id: str, error_code: str, actor: audit.Actor, error_message: str = ""
) -> Payout:
    """Mark a payout as failed. The money stays owed, until the payout is retried or cancelled."""
    payout = lock_payout(payout_id)
    if payout.rail or actor.is_partner:
        require_manual_payout(payout)  # ops can still stop a wallet's
    if (payout.status, payout.error_code) == (PayoutStatus.FAILED, error_code):
        return payout
    require_status(payout, *UNPAID_STATUSES)
    require_not_assigned_elsewhere(payout, actor)
    require_not_in_open_batch(payout)
    audit.record("payout.failed", payout, actor=actor, error_code=error_code)
    mark_failed(payout, error_code, error_message)
    request_what_is_awaited(payout)
    return payout


@transaction.atomic
def retry_payout(*, payout_id: str, actor: audit.Actor) -> Payout:
    """Make a failed payout pending again. Any approval has to be given again."""
    payout = lock_payout(payout_id)
    make_pending_again(payout, actor=actor)
    return payout


def make_pending_again(payout: Payout, *, actor: audit.Actor) -> None:
    """Retry a failed payout. The caller holds the lock on `payout.board`."""
    require_status(payout, PayoutStatus.FAILED)
    require_uncontested(payout)
    restore_if_unclaimed(payout, actor=actor)
    payout.status, payout.error_code, payout.error_message = PayoutStatus.PENDING, "", ""
    payout.approved_by = payout.awaiting_since = None
    payout.assigned_at = timezone.now()  # its partner's time to pay starts again
    payout.save()
    audit.record("payout.retried", payout, actor=actor)
    announce_due(payout)
    request_what_is_awaited(payout)


@transaction.atomic
def cancel_payout(*, payout_id: str, actor: audit.Actor) -> Payout:
    """Cancel a failed payout, and return its money to the pot."""
    payout = lock_payout(payout_id)
    require_status(payout, PayoutStatus.FAILED)
    require_uncontested(payout)
    return_to_pot(payout, actor=actor)
    return payout


def return_to_pot(payout: Payout, *, actor: audit.Actor) -> None:
    """Cancel a payout that no one is paying. The caller holds the lock on `payout.board`."""
    require_status(payout, *UNSENT_STATUSES)
    restore_if_unclaimed(payout, actor=actor)
    payout.status, payout.awaiting_since = PayoutStatus.CANCELLED, None
    payout.save()
    pots.move_to_payouts(payout.board, gross_cents=-payout.gross_cents, fee_cents=-payout.fee_cents)
    book("cancelled", payout, payout.due_account, Kind.POT.of(payout.board_id))
    audit.record("payout.cancelled", payout, actor=actor)
    PAYOUT_CANCELLED.record(payout=payout)


@transaction.atomic
def mark_unclaimed(*, payout_id: str, actor: audit.Actor) -> None:
    """Move a payout whose recipient cannot be reached to unclaimed money. A retry restores it."""
    payout = lock_payout(payout_id)
    if not can_become_unclaimed(payout):
        raise Conflict(
            "Only a payout that has failed, or waits for its recipient, can become unclaimed.",
            reason="not_unreachable",
        )
    payout.unclaimed_at = timezone.now()
    book("unclaimed", payout, payout.due_account, Kind.UNCLAIMED.of(payout.pk))
    audit.record("payout.unclaimed", payout, actor=actor)
    # That its address was wrong must not be forgotten.
    code = payout.error_code if payout.error_code == Payout.CREDIT_REVERSED else Payout.UNCLAIMED
    mark_failed(payout, code, "The recipient could not be reached.")
    request_what_is_awaited(payout)


def can_become_unclaimed(payout: Payout) -> bool:
    is_waiting = payout.status == PayoutStatus.PENDING and payout.awaiting_since is not None
    is_stuck = is_waiting or payout.status == PayoutStatus.FAILED
    return is_stuck and not (payout.unclaimed_at or payout.is_contested)


def restore_if_unclaimed(payout: Payout, *, actor: audit.Actor) -> None:
    """Make an unclaimed payout's money due again. The caller holds the lock, and saves it."""
    if payout.unclaimed_at:
        payout.unclaimed_at = None
        book("restored", payout, Kind.UNCLAIMED.of(payout.pk), payout.due_account)
        audit.record("payout.restored", payout, actor=actor)


def mark_failed(payout: Payout, error_code: str, error_message: str) -> None:
    payout.status, payout.rail = PayoutStatus.FAILED, ""
    payout.error_code, payout.error_message = error_code, error_message
    if payout.assignee == Payer.PARTNER:
        payout.assignee = ""
    payout.save()
    PAYOUT_FAILED.record(payout=payout, error=payout)


def book(step: str, payout: Payout, source: Account, target: Account) -> None:
    move = ledger.Move(payout.net_cents, payout.currency, source, target)
    ledger.post(f"payout_{step}", payout, move, repeatable=True)
