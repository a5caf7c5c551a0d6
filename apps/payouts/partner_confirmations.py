"""Takes a partner's word that it has paid. Even when that is refused, the money may have left."""

from datetime import datetime

from django.db import transaction
from django.utils import timezone

from apps.boards import pots
from apps.boards.models import DreamBoard
from apps.core import audit
from apps.core.errors import Conflict
from apps.ledger import services as ledger
from apps.ledger.accounts import LOSSES, PAID_OUT, Kind
from apps.payouts import losses, returns, services
from apps.payouts.announcements import announce_hold_changes, hold_if_lost
from apps.payouts.event_types import PAYOUT_CONFIRMATION_ACCEPTED
from apps.payouts.models import (
    UNPAID_STATUSES,
    UNSENT_STATUSES,
    LossMovement,
    Payout,
    PayoutStatus,
    RefusedConfirmation,
)
from apps.payouts.split import Share

Outcome = RefusedConfirmation.Outcome


def confirm_as_partner(
    *, payout_id: str, external_ref: str, actor: audit.Actor, completed_at: datetime | None = None
) -> Payout:
    """Confirm a payout, or store the confirmation for ops and then raise `Conflict`.

    A caller inside a transaction must catch that, or the stored record is rolled back with it.
    """
    with transaction.atomic():
        payout = services.lock_payout(payout_id)
        try:
            with transaction.atomic():
                _require_new_reference(payout, external_ref)
                _withdraw_if_repeated(payout, external_ref)
                payout = services.confirm_payout(
                    payout_id=payout_id,
                    external_ref=external_ref,
                    completed_at=completed_at,
                    actor=actor,
                )
                _refresh_contested(payout.board)
                return payout
        except Conflict as error:
            refusal = error
        if not _was_accepted(payout, external_ref):
            _store(payout, external_ref, completed_at or timezone.now(), refusal.reason, actor)
    raise refusal


@transaction.atomic
def accept_confirmation(*, confirmation_id: str, actor: audit.Actor) -> None:
    """Book a refused confirmation as true, so that the partner is owed the payout's amount."""
    confirmation = _lock_open(confirmation_id)
    payout = confirmation.payout
    if payout.is_started_by_ops:
        raise Conflict(
            "Our own staff have started to pay this too. Say first whether they did.",
            reason="payout_processing",
        )
    _decide(confirmation, Outcome.ACCEPTED, actor)
    if payout.status == PayoutStatus.COMPLETED:
        book_duplicate(payout, payout.net_cents)
    else:
        _complete(payout, confirmation.external_ref, confirmation.paid_at, actor)
    PAYOUT_CONFIRMATION_ACCEPTED.record(payout=payout)
    _refresh_contested(payout.board)


@transaction.atomic
def accept_after_ops_started(*, confirmation_id: str, our_ref: str, actor: audit.Actor) -> None:
    """Accept a confirmation of a payout that our staff had started. With `our_ref`, both paid."""
    payout = _lock_open(confirmation_id).payout
    if not payout.is_started_by_ops:
        raise Conflict("Our own staff are not paying this payout.", reason="not_started")
    services.require_not_in_open_batch(payout)
    if our_ref:
        services.complete(
            payout,
            paid_into=PAID_OUT,
            external_ref=our_ref,
            completed_at=timezone.now(),
            actor=actor,
        )
    else:
        payout.status = PayoutStatus.PENDING
        payout.save(update_fields=["status"])
    accept_confirmation(confirmation_id=confirmation_id, actor=actor)


@transaction.atomic
def dismiss_confirmation(*, confirmation_id: str, actor: audit.Actor) -> None:
    """Record that the partner did not pay, so that the money can move again."""
    confirmation = _lock_open(confirmation_id)
    _decide(confirmation, Outcome.DISMISSED, actor)
    if confirmation.payout.board.payouts.filter(is_contested=True).exists():
        hold_if_lost(confirmation.payout.board)  # a chargeback could not take what was contested
    _refresh_contested(confirmation.payout.board)


@transaction.atomic
def reopen_confirmation(*, confirmation_id: str, actor: audit.Actor) -> None:
    """Undo a dismissal."""
    confirmation = _lock(confirmation_id)
    if confirmation.outcome != Outcome.DISMISSED:
        raise Conflict("This confirmation was not dismissed.", reason="not_dismissed")
    _decide(confirmation, "", actor)
    _refresh_contested(confirmation.payout.board)


@transaction.atomic
def report_for_partner(*, payout_id: str, external_ref: str, actor: audit.Actor) -> None:
    """Store and accept a confirmation that reached ops by other means than the API."""
    payout = services.lock_payout(payout_id)
    if payout.board.is_built_in or payout.method.is_automatic:
        raise Conflict("No partner pays this payout.", reason="not_a_partners")
    if external_ref == payout.external_ref or _was_accepted(payout, external_ref):
        raise Conflict("This reference is recorded already.", reason="already_recorded")
    confirmation = _store(payout, external_ref, timezone.now(), "reported_to_ops", actor)
    accept_confirmation(confirmation_id=confirmation.pk, actor=actor)


def book_duplicate(payout: Payout, cents: int) -> None:
    """Owe the partner a payout that was paid twice, at ChipIn's cost. Below zero undoes that."""
    movement = losses.record_loss(
        LossMovement.Kind.PAID_TWICE,
        cents,
        subject=payout,
        currency=payout.currency,
        board=payout.board,
    )
    move = ledger.Move(cents, payout.currency, LOSSES, Kind.PARTNER_DUE.of(payout.pk))
    ledger.post("payout_paid_twice", movement, move)


def _require_new_reference(payout: Payout, external_ref: str) -> None:
    """Refuse a confirmation from before a payout came back: it may be no new payment."""
    if payout.status != PayoutStatus.COMPLETED and returns.was_returned(payout, external_ref):
        raise Conflict("The payment with this reference came back.", reason="reference_returned")


def _withdraw_if_repeated(payout: Payout, external_ref: str) -> None:
    """Let a partner confirm again once a hold has ended: its own statement is no obstacle."""
    own = payout.refused_confirmations.filter(outcome="", external_ref=external_ref)
    if payout.status in UNPAID_STATUSES and own.update(outcome=Outcome.ACCEPTED):
        _mark_contested(payout.board)


def _was_accepted(payout: Payout, external_ref: str) -> bool:
    accepted = payout.refused_confirmations.filter(outcome=Outcome.ACCEPTED)
    return payout.status == PayoutStatus.COMPLETED and (
        accepted.filter(external_ref=external_ref).exists()
    )


def _store(
    payout: Payout, external_ref: str, paid_at: datetime, reason: str, actor: audit.Actor
) -> RefusedConfirmation:
    confirmation, is_new = payout.refused_confirmations.get_or_create(
        external_ref=external_ref, outcome="", defaults={"paid_at": paid_at, "reason": reason}
    )
    if is_new:
        audit.record("payout.confirmation_refused", payout, actor=actor, cause=reason)
        _refresh_contested(payout.board)
    return confirmation


def _complete(payout: Payout, external_ref: str, paid_at: datetime, actor: audit.Actor) -> None:
    services.require_manual_payout(payout)
    recall = _reinstate(payout, actor) if payout.status == PayoutStatus.CANCELLED else None
    services.complete(
        payout,
        paid_into=Kind.PARTNER_DUE.of(payout.pk),
        external_ref=external_ref,
        completed_at=paid_at,
        actor=actor,
    )
    if recall:
        recall.pay_out_the_rest()


def _reinstate(payout: Payout, actor: audit.Actor) -> losses.Recall:
    """Fund a cancelled payout again: from the pot, then from the payouts that replaced it."""
    board = payout.board
    unsent = board.payouts.filter(status__in=UNSENT_STATUSES).order_by("-created_at")
    same_purpose_first = sorted(unsent, key=lambda other: other.purpose != payout.purpose)
    recall = losses.recall_payouts(
        board, same_purpose_first, net_cents=payout.net_cents, actor=actor
    )
    needed = Share(payout.gross_cents, payout.fee_cents)
    lost_cents = losses.cover_shortfall(board, needed, subject=payout)
    pots.move_to_payouts(board, gross_cents=needed.gross_cents, fee_cents=needed.fee_cents)
    pot, due = Kind.POT.of(board.pk), payout.due_account
    ledger.post(
        "payout_reinstated",
        payout,
        ledger.Move(payout.net_cents - lost_cents, payout.currency, pot, due),
        ledger.Move(lost_cents, payout.currency, LOSSES, due),
        repeatable=True,
    )
    return recall


def _refresh_contested(board: DreamBoard) -> None:
    _mark_contested(board)
    announce_hold_changes(board)


def _mark_contested(board: DreamBoard) -> None:
    """Mark the unpaid payouts with an open confirmation, and whatever replaced a cancelled one."""
    unpaid = board.payouts.exclude(status=PayoutStatus.COMPLETED)
    # No partner is ever told to pay a wallet's payout, so its word does not stop one.
    named = list(unpaid.manual().filter(refused_confirmations__outcome=""))
    contested = {payout.pk for payout in named}
    for payout in named:
        if payout.status == PayoutStatus.CANCELLED:
            later = unpaid.not_cancelled().filter(created_at__gt=payout.created_at)
            contested.update(later.filter(late_payment_id="").values_list("pk", flat=True))
    board.payouts.filter(is_contested=True).exclude(pk__in=contested).update(is_contested=False)
    board.payouts.filter(is_contested=False, pk__in=contested).update(is_contested=True)


def _lock(confirmation_id: str) -> RefusedConfirmation:
    payout_id = RefusedConfirmation.objects.get(pk=confirmation_id).payout_id
    return services.lock_payout(payout_id).refused_confirmations.get(pk=confirmation_id)


def _lock_open(confirmation_id: str) -> RefusedConfirmation:
    confirmation = _lock(confirmation_id)
    if confirmation.outcome:
        raise Conflict(f"This confirmation was {confirmation.outcome}.", reason="already_decided")
    return confirmation


def _decide(confirmation: RefusedConfirmation, outcome: str, actor: audit.Actor) -> None:
    confirmation.outcome = outcome
    confirmation.save(update_fields=["outcome"])
    audit.record(f"payout.confirmation_{outcome or 'reopened'}", confirmation.payout, actor=actor)
