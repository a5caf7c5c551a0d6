"""What ops do about a refund that its provider could not make, or that came back."""

from django.db import transaction
from django.utils import timezone

from apps.contributions import receipts
from apps.contributions.models import Refund
from apps.contributions.payment_methods import payment_method_for
from apps.contributions.refunds.booking import BANK, lock_refund, settle_refund
from apps.contributions.refunds.restoring import restore_unclaimed_refund
from apps.core import audit, work
from apps.core.errors import Conflict
from apps.ledger import services as ledger
from apps.ledger.accounts import Account, Kind
from apps.payouts.services import require_no_rail


@transaction.atomic
def record_manual_refund(
    *, refund_id: str, external_ref: str, paid_from_bank: bool, actor: audit.Actor
) -> None:
    """Settle a failed refund that ops have paid, at the provider or from our bank account."""
    refund = lock_manual_refund(refund_id)
    settle_refund(refund, actor=actor, external_ref=external_ref, paid_from_bank=paid_from_bank)


@transaction.atomic
def send_refund_again(*, refund_id: str, actor: audit.Actor) -> None:
    """Queue a failed refund for another attempt through the provider."""
    refund = lock_manual_refund(refund_id)
    restore_unclaimed_refund(refund, actor=actor)
    if refund.accepted_at:  # the provider ended that request, so its key must not be used again
        refund.accepted_at, refund.requests_made = None, refund.requests_made + 1
        refund.save(update_fields=["accepted_at", "requests_made"])
    work.retry_now(refund)
    audit.record("refund.sent_again", refund, actor=actor)


def can_be_returned(refund: Refund) -> bool:
    return refund.completed_at is not None and not (refund.is_cancellation or refund.rail)


@transaction.atomic
def return_refund(*, refund_id: str, actor: audit.Actor) -> None:
    """Make a sent refund owed again, because it bounced or was recorded by mistake."""
    refund = lock_refund(refund_id)
    require_no_rail(refund.rail)
    if not can_be_returned(refund):
        raise Conflict("Only a refund that was sent can come back.", reason="not_sent")
    source = Kind.PROVIDER.of(BANK) if refund.paid_from_bank else refund.payment.source
    undo_completion(refund, source=source, actor=actor)


def undo_completion(refund: Refund, *, source: Account, actor: audit.Actor) -> None:
    """Take a sent refund's money back from `source`. The caller holds the lock."""
    payment = refund.payment
    payment_method_for(payment.provider).refund_returned(refund)
    move = ledger.Move(refund.due_cents, payment.currency, source, Kind.REFUND_DUE.of(refund.pk))
    ledger.post("refund_returned", refund, move, repeatable=True)
    audit.record("refund.returned", refund, actor=actor, external_ref=refund.external_ref)
    if not refund.paid_from_bank:
        refund.bounced_cents += refund.due_cents
    refund.completed_at, refund.external_ref, refund.paid_from_bank = None, "", False
    refund.state, refund.last_error = Refund.State.FAILED, "It was sent, and came back."
    refund.finished_at = timezone.now()
    refund.save()
    await_details(refund)


@transaction.atomic
def request_bank_details(*, refund_id: str, actor: audit.Actor) -> None:
    """Mail the guest for an account to refund to, and go on reminding them."""
    refund = lock_manual_refund(refund_id)
    if not (refund.payment.contribution and refund.payment.contribution.email):
        raise Conflict("This guest left no address.", reason="no_address")
    audit.record("refund.details_requested", refund, actor=actor)
    await_details(refund)


def await_details(refund: Refund) -> None:
    """Forget any account that the guest gave, and ask for one. The caller holds the lock."""
    refund.awaiting_since = refund.awaiting_since or timezone.now()
    refund.bank_account, refund.rail, refund.is_started_by_ops = None, "", False
    refund.save(update_fields=["awaiting_since", "bank_account", "rail", "is_started_by_ops"])
    receipts.send_details_request(refund)


def lock_manual_refund(refund_id: str) -> Refund:
    refund = lock_refund(refund_id)
    if refund.state != Refund.State.FAILED:
        state = "has been sent" if refund.completed_at else "is being sent through the provider"
        raise Conflict(f"This refund {state}.", reason="not_manual")
    require_no_rail(refund.rail)
    return refund
