"""Compares ChipIn's records with the simulators', the partner's and the listener's own."""

import itertools
from collections.abc import Iterator, Mapping

from django.db.models import Count, Q, Sum

from apps.boards.models import DreamBoard
from apps.contributions.models import Notification, Payment, Refund
from apps.events.models import Event
from apps.invoices.models import Conversion
from apps.ledger.verification import differences
from benchmarks.faults.people import PROVIDERS, Crowd
from benchmarks.faults.settling import work_that_ends
from benchmarks.receiver import Receiver


def findings(crowd: Crowd, receiver: Receiver) -> Iterator[str]:
    for provider in itertools.chain(*PROVIDERS.values()):
        yield from _against_chain(crowd) if provider == "usdt" else _against(crowd, provider)
    yield from differences()

    asked = dict(
        Refund.objects.filter(cause=Refund.Cause.REQUESTED).values_list("pk", "amount_cents")
    )
    if not asked:
        yield "No refund was made, so the run proves nothing about them"
    for refund_id, _cents in asked.items() ^ crowd.refunds_asked.items():
        yield f"{refund_id} is not a refund that the partner asked for once"
    for refund in Refund.objects.filter(Q(completed_at=None) | Q(cause=Refund.Cause.AT_PROVIDER)):
        yield f"{refund.pk} is {refund.status}, with the cause {refund.cause}. {refund.last_error}"

    boards = DreamBoard.objects.annotate(paid_out=Sum("payouts__net_cents", default=0))
    for board in boards:
        if board.paid_out != board.net_cents:
            yield f"{board.pk} raised {board.net_cents} after fees, and paid out {board.paid_out}"

    once_only = Event.objects.filter(
        type__in=["contribution.received", "pot.closed", "payout.completed"]
    )
    for subject, kind, count in (
        once_only.values_list("subject_id", "type").annotate(n=Count("pk")).filter(n__gt=1)
    ):
        yield f"{subject} had {kind} {count} times"
    for event_id in set(Event.objects.values_list("pk", flat=True)) - receiver.arrivals.keys():
        yield f"{event_id} never reached its endpoint"
    for kind in work_that_ends():
        if left := kind._default_manager.filter(state=kind.State.WAITING).count():
            yield f"{left} {kind._meta.verbose_name_plural} never finished"


def _against_chain(crowd: Crowd) -> Iterator[str]:
    """Refunds leave from a wallet that the simulator does not see, so only receipts compare."""
    listed = crowd.stack.simulator.get("/control/usdt/payments").json()
    theirs = {row["id"]: (row["micros"], row["cents"]) for row in listed}
    booked = Conversion.objects.values_list("invoice__address")
    totals = booked.annotate(Sum("micros"), Sum("payment__amount_cents"))
    yield from _compare("usdt", "micros and cents", theirs, {row[0]: row[1:] for row in totals})


def _against(crowd: Crowd, provider: str) -> Iterator[str]:
    listed = crowd.stack.simulator.get(f"/control/{provider}/payments").json()
    theirs = {row["id"]: (row["cents"], row["returned_cents"]) for row in listed}
    payments = Payment.objects.filter(provider=provider)
    ours = {
        payment.provider_ref: (payment.amount_cents, payment.refunded_cents) for payment in payments
    }
    if not Notification.objects.filter(provider=provider).exists():
        yield f"{provider} never reached us, so the run proves nothing about its notifications"
    yield from _compare(provider, "paid and returned", theirs, ours)


def _compare(
    provider: str, what: str, theirs: Mapping[str, object], ours: Mapping[str, object]
) -> Iterator[str]:
    if not theirs:
        yield f"{provider} took no payment, so the run proves nothing about it"
    for reference in sorted(theirs.keys() | ours.keys()):
        if theirs.get(reference) != ours.get(reference):
            figures = f"{theirs.get(reference)} there, and {ours.get(reference)} here"
            yield f"{provider} {reference}: {what} are {figures}"
