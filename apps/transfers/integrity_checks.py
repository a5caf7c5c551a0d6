from collections.abc import Iterator

from django.db.models import Exists, OuterRef, Q, Sum

from apps.contributions.models import Refund
from apps.gateways import registry
from apps.ledger.accounts import Kind
from apps.ledger.models import Line
from apps.ledger.verification import (
    Ids,
    Rule,
    affects,
    check,
    check_changes,
    check_totals,
    unequal_totals,
    violations,
)
from apps.payouts.models import BatchStatus, DonationBatch, Payout, PayoutStatus
from apps.transfers.models import SENT_STATUSES, UNDER_WAY_STATUSES, RailTransfer, TransferStatus
from apps.wallets.models import Transfer

_OWN_TRANSFERS = RailTransfer.objects.filter(subject_id=OuterRef("pk"))
_IS_UNDER_WAY = Q(Exists(_OWN_TRANSFERS.filter(status__in=UNDER_WAY_STATUSES)))
_HAS_SUCCEEDED = Q(Exists(_OWN_TRANSFERS.filter(status=TransferStatus.SUCCEEDED)))
_IS_THE_RAILS = ~Q(rail="")
_HAS_LEFT_THE_RAIL = Q(status=TransferStatus.SUCCEEDED) | Q(is_back_in_bank=True)

affects(RailTransfer, "subject_id")


@check
def transfers_match_their_subjects() -> Iterator[Rule]:
    for model in (Payout, Transfer):
        rules = {
            "a rail is paying it, but no transfer is under way, or the reverse": (
                Q(_IS_THE_RAILS, status=PayoutStatus.PROCESSING) ^ _IS_UNDER_WAY
            ),
            "a rail has paid it, but no transfer has succeeded, or the reverse": (
                Q(_IS_THE_RAILS, status=PayoutStatus.COMPLETED) ^ _HAS_SUCCEEDED
            ),
        }
        yield from violations(model.objects.all(), rules)
    problem = "it is the rail’s, but has no transfer, or the reverse"
    is_sent = Q(Exists(_OWN_TRANSFERS.filter(status__in=SENT_STATUSES)))
    yield from violations(Refund.objects.all(), {problem: _IS_THE_RAILS ^ is_sent})
    is_paid = Q(_IS_THE_RAILS, status=BatchStatus.COMPLETED)
    yield from violations(DonationBatch.objects.all(), {problem: is_paid ^ _HAS_SUCCEEDED})


@check_totals(daily=False)
def transfers_match_the_ledger() -> Iterator[str]:
    """Check that each rail's balance has paid just the transfers that have not come back to it."""
    out = RailTransfer.objects.filter(_HAS_LEFT_THE_RAIL)
    sent = dict(out.values_list("rail").annotate(Sum("amount_cents")))
    for rail in RailTransfer.objects.values_list("rail", flat=True).distinct():
        # The treasury books the top-ups and the fees.
        lines = Line.objects.filter(account=Kind.PROVIDER, owner=rail)
        payments = lines.exclude(entry__kind__startswith="treasury_")
        booked = payments.aggregate(total=Sum("amount", default=0))["total"]
        if booked != sent.get(rail, 0):
            yield f"{rail}: the transfers booked are {booked}, and should be {sent.get(rail, 0)}"


@check_changes
def changed_transfers_match_the_ledger(ids: Ids) -> Iterator[str]:
    out = RailTransfer.objects.filter(_HAS_LEFT_THE_RAIL)
    # A batch's one transfer is booked by each of its payouts, which change together.
    is_batch = Exists(DonationBatch.objects.filter(pk=OuterRef("subject_id")))
    batched = Payout.objects.filter(pk__in=ids.of(Payout)).filter(
        Exists(out.filter(subject_id=OuterRef("donation_batches")))
    )
    lines = Line.objects.filter(
        entry__subject_id__in=list(ids), account=Kind.PROVIDER, owner__in=list(registry.RAILS)
    )
    yield from unequal_totals(
        "the sum of the transfers booked",
        found=lines.exclude(entry__kind__startswith="treasury_").values_list("owner", "amount"),
        expected=[
            out.filter(~is_batch, subject_id__in=list(ids)).values_list("rail", "amount_cents"),
            batched.values_list("donation_batches__rail", "net_cents"),
        ],
    )
