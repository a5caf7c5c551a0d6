"""Books incoming payments, each exactly once: in a pot, or else in suspense."""

from collections.abc import Sequence
from typing import NamedTuple

from django.db import transaction
from django.utils import timezone

from apps.boards import pots
from apps.boards.models import BoardStatus, DreamBoard
from apps.contributions import receipts
from apps.contributions.event_types import CONTRIBUTION_RECEIVED
from apps.contributions.models import Contribution, Payment, PaymentStatus, Refund
from apps.contributions.refunds.booking import book_refund
from apps.core import audit
from apps.core.models import AuditEntry
from apps.ledger import services as ledger
from apps.ledger.accounts import FEES, Account, Kind
from apps.partners.models import Partner
from apps.partners.tenants import Tenant
from apps.payouts.closing import pay_out_late_payment
from apps.payouts.losses import repay_from_pot
from apps.payouts.split import Share

_AUTO_REFUND_CAUSES: dict[str, str] = {
    Payment.Problem.PAID_TWICE: Refund.Cause.PAID_TWICE,
    Payment.Problem.BOARD_CANCELLED: Refund.Cause.BOARD_CANCELLED,
    Payment.Problem.ACCOUNT_DELETED: Refund.Cause.ACCOUNT_DELETED,
}


class Credit(NamedTuple):
    """A stored payment on its way into its contribution's pot."""

    contribution: Contribution
    payment: Payment
    source: Account
    actor: audit.Actor
    # Of the request that reported it, if that is not the current one.
    request_id: str | None = None

    def ledger_entry(self) -> ledger.Draft:
        gift, source = self.contribution, self.source
        return ledger.draft(
            "payment_credited",
            self.payment,
            ledger.Move(gift.net_cents, gift.currency, source, Kind.POT.of(gift.board_id)),
            ledger.Move(gift.fee_cents, gift.currency, source, FEES),
            ledger.Move(gift.tip_cents, gift.currency, source, Account(Kind.TIPS)),
        )

    def audit_entry(self) -> AuditEntry:
        return audit.new_entry(
            "contribution.completed",
            self.contribution,
            actor=self.actor,
            request_id=self.request_id,
            payment=self.payment.pk,
        )


@transaction.atomic
def book_payment(
    *,
    contribution_id: str | None,
    provider: str,
    mode: str,
    provider_ref: str,
    amount_cents: int,
    currency: str,
    actor: audit.Actor,
    reference: str = "",
    problem: str = "",
    source: Account | None = None,
) -> Payment:
    """Record a payment idempotently, in the pot or else in suspense.

    The provider may report it any number of times, in any order. `source` is for money that was in
    our ledger already, such as a wallet's.
    """
    contribution = Contribution.objects.lock(contribution_id) if contribution_id else None
    known = Payment.objects.filter(provider=provider, mode=mode, provider_ref=provider_ref)
    if contribution and contribution.is_voided and not known.exists():
        contribution = replace_if_voided(contribution)
    tenant = contribution.tenant if contribution else Tenant(Partner.built_in().pk, mode)
    problem = problem or find_problem(contribution, amount_cents, currency)
    payment, is_new = Payment.objects.get_or_create(
        provider=provider,
        mode=mode,
        provider_ref=provider_ref,
        defaults={
            "partner_id": tenant.partner_id,
            "contribution": contribution,
            "reference": reference or (contribution.reference if contribution else ""),
            "amount_cents": amount_cents,
            "currency": currency,
            "place": Payment.Place.SUSPENSE if problem else Payment.Place.POT,
            "problem": problem,
        },
    )
    if not is_new:
        return payment
    if contribution and not problem:
        credit(contribution, payment, source=source or payment.source, actor=actor)
    else:
        _move_to_suspense(payment, source or payment.source, actor)
    return payment


def replace_if_voided(contribution: Contribution) -> Contribution:
    """Return the contribution, or a fresh copy of a voided one. The caller holds the lock."""
    if not contribution.is_voided:
        return contribution
    copied = (
        *("partner_id", "mode", "provider", "currency", "amount_cents", "fee_cents", "tip_cents"),
        *("contributor_name", "message", "email", "erase_requested_at", "user_id"),
        *("covers_fee", "late_email", "language"),
    )
    replacement, _is_new = contribution.board.contributions.get_or_create(
        form_key=contribution.replacement_key,
        defaults={name: getattr(contribution, name) for name in copied},
    )
    return replace_if_voided(replacement)


def book_internal_payment(
    contribution: Contribution, *, actor: audit.Actor, source: Account | None = None
) -> Payment:
    """Record a payment by a method that ChipIn runs itself, for exactly the amount charged."""
    return book_payment(
        contribution_id=contribution.pk,
        provider=contribution.provider,
        mode=contribution.mode,
        provider_ref=contribution.reference,
        amount_cents=contribution.charged_cents,
        currency=contribution.currency,
        actor=actor,
        source=source,
    )


def credit(
    contribution: Contribution, payment: Payment, *, source: Account, actor: audit.Actor
) -> None:
    """Put a payment in the pot. The caller holds the lock on `contribution.board`."""
    board = contribution.board
    credit_together(board, [Credit(contribution, payment, source, actor)])
    share = Share(contribution.amount_cents, contribution.fee_cents)
    if payment.is_reversal:  # the family was not charged for what ChipIn bore
        share = repay_from_pot(board, share, actor=actor)
    if board.ended_at:
        pay_out_late_payment(board, payment_id=payment.pk, share=share)
    receipts.send_receipt(contribution)


def credit_together(board: DreamBoard, credits: Sequence[Credit]) -> None:
    """Complete contributions and add them to the books and totals, with one query for each table.

    Each has its own entries, and an event that shows the board as that payment left it. Only the
    last may be the one that reaches the goal.
    """
    _mark_paid([each.contribution for each in credits], status=PaymentStatus.COMPLETED)
    ledger.post_drafts([each.ledger_entry() for each in credits])
    audit.record_entries(each.audit_entry() for each in credits)
    with pots.recording_goal_change(board):
        events = []
        for gift in (each.contribution for each in credits):
            pots.add_to_totals(
                board, gross_cents=gift.amount_cents, fee_cents=gift.fee_cents, contributions=1
            )
            events.append(CONTRIBUTION_RECEIVED.snapshot(contribution=gift, dream_board=board))
        pots.save_totals(board)
        CONTRIBUTION_RECEIVED.record_together(events)


def find_problem(contribution: Contribution | None, amount_cents: int, currency: str) -> str:
    """Return why a payment cannot go into its contribution's pot, or a blank if it can."""
    if contribution is None:
        return Payment.Problem.UNKNOWN_REFERENCE
    if currency != contribution.currency:
        return Payment.Problem.WRONG_CURRENCY
    if amount_cents != contribution.charged_cents:
        return Payment.Problem.WRONG_AMOUNT
    if contribution.is_paid:
        return Payment.Problem.PAID_TWICE
    if contribution.board.status == BoardStatus.CANCELLED:
        return Payment.Problem.BOARD_CANCELLED
    if contribution.board.has_no_recipient:
        return Payment.Problem.ACCOUNT_DELETED
    return ""


def _move_to_suspense(payment: Payment, source: Account, actor: audit.Actor) -> None:
    suspense = Kind.SUSPENSE.of(payment.pk)
    move = ledger.Move(payment.amount_cents, payment.currency, source, suspense)
    ledger.post("payment_suspended", payment, move)
    audit.record("payment.suspended", payment, actor=actor, problem=payment.problem)
    contribution = payment.contribution
    board_is_gone = payment.problem in (
        Payment.Problem.BOARD_CANCELLED,
        Payment.Problem.ACCOUNT_DELETED,
    )
    if contribution and board_is_gone:
        _mark_paid(
            [contribution], status=PaymentStatus.REFUNDED, refunded_cents=contribution.amount_cents
        )
    elif contribution and not contribution.is_paid:
        # The guest has paid something, so they must not be told to try again.
        contribution.status, contribution.check_at = PaymentStatus.PROCESSING, None
        contribution.save(update_fields=["status", "check_at"])
    if cause := _AUTO_REFUND_CAUSES.get(payment.problem):
        book_refund(payment, amount_cents=payment.amount_cents, cause=cause, actor=audit.SYSTEM)


def _mark_paid(contributions: Sequence[Contribution], **changes: object) -> None:
    changes |= {"completed_at": timezone.now(), "check_at": None, "hold": ""}
    Contribution.objects.filter(pk__in=[each.pk for each in contributions]).update(**changes)
    for contribution in contributions:
        for name, value in changes.items():
            setattr(contribution, name, value)
