from collections.abc import Iterator

from django.db.models import BigIntegerField, Case, F, OuterRef, When

from apps.ledger.accounts import Kind
from apps.ledger.models import Line
from apps.ledger.services import balance_of, total_of
from apps.ledger.verification import check, mismatches
from apps.payouts.models import UNPAID_STATUSES, Payout, PayoutStatus


def _net_if(*statuses: str) -> Case:
    return Case(
        When(status__in=statuses, then=F("net_cents")), default=0, output_field=BigIntegerField()
    )


@check
def payouts_match_the_ledger() -> Iterator[str]:
    yield from mismatches(
        Payout.objects.all(),
        "the amount still owed",
        found=_net_if(*UNPAID_STATUSES, PayoutStatus.FAILED),
        expected=balance_of(Kind.PAYOUT_DUE),
    )
    paid = Line.objects.filter(
        entry__subject_id=OuterRef("pk"), entry__kind="payout_completed", amount__gt=0
    )
    yield from mismatches(
        Payout.objects.all(),
        "the amount paid",
        found=_net_if(PayoutStatus.COMPLETED),
        expected=total_of(paid, "amount"),
    )
