"""Books the refunds and chargebacks that a provider has made, whether or not we requested them."""

from django.db import transaction
from django.db.models import Case, F, Q, Sum, When

from apps.contributions.differences import record_difference
from apps.contributions.dispute_tracking.records import note_chargeback
from apps.contributions.models import TEST_PROVIDER, Difference, Payment, Refund
from apps.contributions.refunds.booking import (
    book_refund,
    lock_payment,
    settle_in_part,
    settle_refund,
)
from apps.core import audit
from apps.core.errors import Conflict
from apps.core.modes import Mode
from apps.gateways import registry
from apps.ledger import services as ledger
from apps.ledger.accounts import LOSSES
from apps.payouts.losses import record_loss
from apps.payouts.models import LossMovement

# Enough for every choice among eleven refunds, and a bound on the time under the board's lock.
_MAX_TOTALS = 1024
# The loss, by its cause, when more goes back than was left of a payment.
_TWICE: dict[str, str] = {
    Refund.Cause.AT_PROVIDER: LossMovement.Kind.REFUNDED_TWICE,
    Refund.Cause.CHARGEBACK: LossMovement.Kind.CHARGED_BACK_TWICE,
    Refund.Cause.VOIDED: LossMovement.Kind.REFUNDED_UNPAID,
}


def refunded_at_provider(payment: Payment) -> int:
    """Return the cents of a payment that the provider has refunded, by our records."""
    sent_cents = _sent_by_provider(payment, ~Q(cause__in=Refund.CANCELLATIONS))
    return sent_cents + taken_twice(payment, LossMovement.Kind.REFUNDED_TWICE)


def debited_by_provider(payment: Payment) -> int:
    """Return the cents that the provider has refunded or charged back, by our records."""
    return _sent_by_provider(payment, Q()) + taken_twice(payment, *_TWICE.values())


def taken_twice(payment: Payment, *kinds: str) -> int:
    """Return the cents that the provider took for a guest whom we had already paid back."""
    movements = LossMovement.objects.filter(subject_id=payment.pk, kind__in=kinds)
    return int(movements.aggregate(total=Sum("amount_cents", default=0))["total"])


def bounced_cents(payment: Payment) -> int:
    return int(payment.refunds.aggregate(total=Sum("bounced_cents", default=0))["total"])


def can_be_charged_back(payment: Payment) -> bool:
    if (payment.provider, payment.mode) == (TEST_PROVIDER, Mode.TEST):
        return True
    gateway = registry.PROVIDERS.get(payment.provider)
    return gateway is not None and gateway.has_chargebacks


@transaction.atomic
def match_provider_total(*, payment_id: str, refunded_cents: int, actor: audit.Actor) -> None:
    """Bring our refunds up to the total that the provider has refunded of a payment.

    Refunds that we were still sending are now done. Anything more was refunded at the provider.
    """
    payment = lock_payment(payment_id)
    # A total that still counts a bounced refund must not be taken for its having been sent again.
    unmatched_cents = refunded_cents - refunded_at_provider(payment) - bounced_cents(payment)
    # The one that we sent last is the likeliest explanation.
    likeliest_first = F("sent_at").desc(nulls_last=True), "created_at"
    owed = list(payment.refunds.filter(completed_at=None).order_by(*likeliest_first))
    for refund in _match_refunds(unmatched_cents, owed):
        unmatched_cents -= refund.due_cents
        settle_refund(refund, actor=actor)
    _book_debit(payment, unmatched_cents, Refund.Cause.AT_PROVIDER, actor)


@transaction.atomic
def book_chargeback(*, payment_id: str, actor: audit.Actor) -> None:
    """Record that the guest's bank took back all that was left of a payment.

    No refund of ours is owed any more.
    """
    payment = lock_payment(payment_id)
    if not can_be_charged_back(payment):
        raise Conflict(
            f"A payment by {payment.provider} cannot be charged back. Refund it instead.",
            reason="no_chargebacks",
        )
    debited_cents = debited_by_provider(payment)
    take_back(payment, Refund.Cause.CHARGEBACK, actor=actor)
    if debited_by_provider(payment) > debited_cents:  # a provider may report it many times
        note_chargeback(payment, actor=actor)


def take_back(payment: Payment, cause: str, *, actor: audit.Actor) -> None:
    """Book all of a payment as gone, with any refunds still owed. The caller holds the lock."""
    for refund in payment.refunds.filter(completed_at=None):
        refund.cause = cause
        settle_refund(refund, actor=actor)
    if cause == Refund.Cause.VOIDED:
        gone_cents = sum(each.amount_cents for each in payment.refunds.filter(cause=cause))
        gone_cents += taken_twice(payment, _TWICE[cause])
    else:  # the guest's bank knows nothing of what ops paid from our own account
        gone_cents = debited_by_provider(payment)
    _book_debit(payment, payment.amount_cents - gone_cents, cause, actor)


def _match_refunds(cents: int, owed: list[Refund]) -> list[Refund]:
    """Return the refunds that add up to `cents`, or failing that those that fit in it.

    Ops make manual refunds in any order. Either way, those earlier in `owed` are preferred.
    """
    fitting: list[Refund] = []
    left = cents
    for refund in owed:
        if refund.due_cents <= left:
            fitting.append(refund)
            left -= refund.due_cents
    if left <= 0:
        return fitting
    by_total: dict[int, list[Refund]] = {0: []}
    for refund in owed:
        for total, group in list(by_total.items())[:_MAX_TOTALS]:
            if total + refund.due_cents <= cents:
                by_total.setdefault(total + refund.due_cents, [*group, refund])
        if cents in by_total:
            return by_total[cents]
    return fitting


def _book_debit(payment: Payment, debited_cents: int, cause: str, actor: audit.Actor) -> None:
    """Book money that the provider has taken back as a settled refund.

    Any more than was left of the payment counts towards the refunds that we still owe. Past that,
    it has reached the guest twice: a loss, which ops are shown.
    """
    if (amount_cents := min(debited_cents, payment.refundable_cents)) > 0:
        refund = book_refund(payment, amount_cents=amount_cents, cause=cause, actor=actor)
        settle_refund(refund, actor=actor)
    excess_cents = debited_cents - amount_cents
    for owed in payment.refunds.filter(completed_at=None).order_by("created_at"):
        if (cents := min(excess_cents, owed.due_cents)) > 0:
            settle_in_part(owed, cents, actor=actor)
            excess_cents -= cents
    if excess_cents > 0:
        our_cents = debited_by_provider(payment)
        book_taken_twice(payment, _TWICE[cause], excess_cents)
        record_difference(
            payment,
            Difference.Kind.RETURNED,
            our_cents=our_cents,
            their_cents=our_cents + excess_cents,
        )


def book_taken_twice(payment: Payment, kind: str, cents: int) -> None:
    """Book money that a guest got on top of their own as lost or, below zero, as won back."""
    movement = record_loss(kind, cents, subject=payment, currency=payment.currency, board=None)
    move = ledger.Move(cents, payment.currency, LOSSES, payment.source)
    ledger.post("payment_taken_twice", movement, move)


def _sent_by_provider(payment: Payment, condition: Q) -> int:
    is_done = Q(condition, completed_at__isnull=False, paid_from_bank=False)
    cents = Case(When(is_done, then="amount_cents"), default="prepaid_cents")
    return int(payment.refunds.aggregate(total=Sum(cents, default=0))["total"])
