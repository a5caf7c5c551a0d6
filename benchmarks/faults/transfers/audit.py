"""Reconciles our transfers and the rail's balance with the simulator's own records."""

from collections.abc import Iterator

from django.core.cache import cache
from django.db.models import Sum

from apps.payouts.models import PayoutStatus
from apps.transfers.models import RailTransfer, TransferStatus
from apps.treasury.models import ProviderLine
from apps.treasury.rail_readings import read_rail
from apps.wallets.models import Transfer
from benchmarks.faults.transfers.comparison import wrong_payments
from benchmarks.faults.transfers.faults import Fault
from benchmarks.faults.transfers.load import TransferLoad

# What we must call each of the simulator's final statuses, and a transfer that it never made.
_AGREEING = {
    "success": TransferStatus.SUCCEEDED,
    "failed": TransferStatus.FAILED,
    "reversed": TransferStatus.REVERSED,
    "unknown": TransferStatus.CANCELLED,
}


def findings(load: TransferLoad) -> Iterator[str]:
    """Yield a line for each discrepancy, and for each fault that hit nothing."""
    yield from wrong_payments([each.claim for each in load.families], load.simulator.history())
    yield from _compare_statuses(load)
    yield from _compare_balances(load)  # last, since reading the rail also looks transfers up
    for fault in load.faults.missed():
        yield f"No transfer met the fault “{fault}”, so the run proves nothing about it"
    if not Transfer.objects.filter(status=PayoutStatus.COMPLETED).exists():
        yield "No withdrawal was paid, so the run proves nothing about them"


def summary(load: TransferLoad) -> str:
    withdrawing = sum(family.by_wallet for family in load.families)
    hits = ", ".join(f"{fault} {len(load.faults.hits[fault])}" for fault in Fault)
    return (
        f"{len(load.simulator.transfers())} transfers for {len(load.families) - withdrawing} "
        f"payouts and {withdrawing} wallets, with {len(load.top_ups)} top-ups.\n"
        f"Faults that hit a transfer: {hits}."
    )


def _compare_statuses(load: TransferLoad) -> Iterator[str]:
    theirs = {reference: each.status for reference, each in load.simulator.transfers().items()}
    ours = {each.reference or each.pk: each.status for each in RailTransfer.objects.all()}
    for reference in sorted(theirs.keys() | ours.keys()):
        there, here = theirs.get(reference, "unknown"), ours.get(reference, "unknown")
        if here != _AGREEING.get(there):
            yield f"Transfer {reference} is “{there}” at the rail, and “{here}” here"


def _compare_balances(load: TransferLoad) -> Iterator[str]:
    cache.clear()  # it holds the pause that follows a 429
    reading, cents = read_rail(load.rail), load.simulator.balance_cents()
    if reading.booked_cents is None:
        yield f"The rail’s balance cannot be proved. {reading.error or 'A transfer has no answer.'}"
    elif reading.booked_cents != cents:
        yield f"The rail holds {cents}, and the books say {reading.booked_cents}"
    # The books take in any line of the rail's, so agreeing is not enough.
    lines = ProviderLine.objects.filter(provider=load.rail.name, kind=ProviderLine.Kind.UNEXPLAINED)
    unexplained = lines.aggregate(total=Sum("cents", default=0))["total"]
    if unexplained != (drained := load.faults.drained_cents):
        yield f"{unexplained} of the rail’s ledger is unexplained, and the drill took {drained}"
