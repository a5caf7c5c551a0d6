from django.db import transaction
from django.db.models import F, Sum

from apps.boards.models import DreamBoard
from apps.contributions.differences import list_difference
from apps.contributions.models import Contribution, Difference, Payment, PaymentStatus, Refund
from apps.contributions.refunds.booking import book_refund, lock_payment, settle_refund
from apps.core import audit
from apps.core.errors import Conflict, invalid
from apps.gateways import registry


@transaction.atomic
def refund_contribution(
    *, contribution_id: str, actor: audit.Actor, amount_cents: int | None = None, reason: str = ""
) -> Refund:
    """All that is left of it, unless an amount is given. The fee goes back too.

    So does a tip, with the last of the gift.
    """
    contribution = Contribution.objects.lock(contribution_id)
    if contribution.status != PaymentStatus.COMPLETED:
        raise Conflict(
            f"This contribution is {contribution.status}, so there is nothing to refund.",
            reason=f"contribution_{contribution.status}",
        )
    payment = contribution.payments.get(place=Payment.Place.POT)
    if (
        amount_cents is not None
        and contribution.kept_cents <= amount_cents <= payment.refundable_cents
    ):
        amount_cents = payment.refundable_cents
    return _refund(payment, amount_cents, Refund.Cause.REQUESTED, actor, reason)


@transaction.atomic
def refund_suspense(*, payment_id: str, actor: audit.Actor) -> Refund:
    payment = lock_payment(payment_id)
    if payment.place != Payment.Place.SUSPENSE or not payment.refundable_cents:
        raise Conflict("This money is no longer in suspense.", reason="not_in_suspense")
    return _refund(payment, None, Refund.Cause.REQUESTED, actor, "")


def refund_everyone(board: DreamBoard) -> None:
    """The caller holds the lock on a board that was just cancelled."""
    for contribution in board.contributions.completed().order_by("created_at"):
        payment = contribution.payments.get(place=Payment.Place.POT)
        _refund(payment, None, Refund.Cause.BOARD_CANCELLED, audit.SYSTEM, "")


@transaction.atomic
def record_refund_sent(
    *, refund_id: str, actor: audit.Actor, external_ref: str = "", paid_from_bank: bool = False
) -> Refund:
    payment = lock_payment(Refund.objects.values_list("payment", flat=True).get(pk=refund_id))
    refund = payment.refunds.get(pk=refund_id)
    if refund.completed_at is None:
        settle_refund(refund, actor=actor, external_ref=external_ref, paid_from_bank=paid_from_bank)
    return refund


def refunded_at_provider(payment: Payment) -> int:
    """What our records say that the provider has refunded of a payment."""
    done = payment.refunds.filter(completed_at__isnull=False, paid_from_bank=False)
    refunds = done.exclude(cause=Refund.Cause.CHARGEBACK)
    return int(refunds.aggregate(total=Sum("amount_cents", default=0))["total"])


def taken_by_provider(payment: Payment) -> int:
    """What our records say that the provider has refunded or charged back."""
    done = payment.refunds.filter(completed_at__isnull=False, paid_from_bank=False)
    return int(done.aggregate(total=Sum("amount_cents", default=0))["total"])


def can_be_charged_back(payment: Payment) -> bool:
    gateway = registry.PROVIDERS.get(payment.provider)
    return gateway is not None and gateway.has_chargebacks


@transaction.atomic
def match_provider_total(*, payment_id: str, refunded_cents: int, actor: audit.Actor) -> None:
    """Bring our refunds up to the total that the provider has refunded of a payment.

    Refunds that we were still sending are now done. Anything more was refunded at the provider.
    """
    payment = lock_payment(payment_id)
    unexplained = refunded_cents - refunded_at_provider(payment)
    # The one that we sent last is the likeliest explanation.
    likeliest_first = F("sent_at").desc(nulls_last=True), "created_at"
    for refund in payment.refunds.filter(completed_at=None).order_by(*likeliest_first):
        if refund.amount_cents <= unexplained:
            unexplained -= refund.amount_cents
            settle_refund(refund, actor=actor)
    _book_taken(payment, unexplained, Refund.Cause.AT_PROVIDER, actor)


@transaction.atomic
def book_chargeback(*, payment_id: str, actor: audit.Actor) -> None:
    """The guest's bank took back all that was left, so no refund of ours is owed any more."""
    payment = lock_payment(payment_id)
    if not can_be_charged_back(payment):
        raise Conflict(
            f"A payment by {payment.provider} cannot be charged back. Refund it instead.",
            reason="no_chargebacks",
        )
    for refund in payment.refunds.filter(completed_at=None):
        refund.cause = Refund.Cause.CHARGEBACK
        settle_refund(refund, actor=actor)
    # The bank knows nothing of what ops paid from our own account.
    left_cents = payment.amount_cents - taken_by_provider(payment)
    _book_taken(payment, left_cents, Refund.Cause.CHARGEBACK, actor)


def _book_taken(payment: Payment, taken_cents: int, cause: str, actor: audit.Actor) -> None:
    """Any more than was left of the payment has reached the guest twice, which is for ops."""
    if (amount_cents := min(taken_cents, payment.refundable_cents)) > 0:
        refund = book_refund(payment, amount_cents=amount_cents, cause=cause, actor=actor)
        settle_refund(refund, actor=actor)
    if excess_cents := taken_cents - amount_cents:
        our_cents = taken_by_provider(payment)
        list_difference(
            payment,
            Difference.Kind.RETURNED,
            our_cents=our_cents,
            their_cents=our_cents + excess_cents,
        )


def _refund(
    payment: Payment, amount_cents: int | None, cause: str, actor: audit.Actor, reason: str
) -> Refund:
    if amount_cents is None:
        amount_cents = payment.refundable_cents
    if not 0 < amount_cents <= payment.refundable_cents:
        left = payment.refundable_cents
        raise invalid("amount_cents", f"Must be from 1 to {left}, which is what is left to refund.")
    return book_refund(payment, amount_cents=amount_cents, cause=cause, actor=actor, reason=reason)
