"""Finds the payments that the bank has shown before, when a later line names one."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import timedelta
from functools import partial

from apps.contributions.refunds.manual import return_refund
from apps.core.ids import bank_reference
from apps.payouts.donation_batches import return_batch
from apps.payouts.models import DonationBatch
from apps.payouts.returns import return_payout
from apps.treasury.matching.references import ReferenceIndex
from apps.treasury.models import BankLine, ExpectedLine
from apps.wallets.transfers import record_return

Kind = ExpectedLine.Kind
RETURN_WINDOW = timedelta(days=60)


@dataclass(frozen=True)
class Paid:
    """A payout, refund, transfer or donation batch that has left our bank."""

    id: str
    description: str
    # Takes `actor`, and makes it owed again.
    record_return: Callable[..., object]
    # The records whose entries its return makes.
    subject_ids: tuple[str, ...]

    @property
    def was_paid_twice(self) -> bool:
        return BankLine.objects.filter(repeats_id=self.id).exclude(category="expected").exists()


class PaidIndex:
    """Asks the database only about a line whose amount has left the bank before."""

    def __init__(self) -> None:
        self._seen = ExpectedLine.objects.filter(
            kind__in=(Kind.PAYOUT, Kind.REFUND, Kind.TRANSFER), cents__lt=0, bank_line__isnull=False
        )
        self._amounts = set(self._seen.values_list("cents", flat=True).distinct())
        totals = DonationBatch.objects.values_list("total_cents", flat=True).distinct()
        self._amounts.update(-cents for cents in totals)

    def note_match(self, line: BankLine) -> None:
        self._amounts.add(line.cents_before_fee)

    def named_by(self, line: BankLine) -> list[Paid]:
        """Return the payments of the line's amount whose own reference is in its text."""
        cents = abs(line.cents_before_fee)
        if -cents not in self._amounts:
            return []
        seen = self._seen.filter(
            day__gte=line.day - RETURN_WINDOW, currency=line.currency, bank_line__day__lte=line.day
        )
        singles = seen.filter(cents=-cents).order_by("-day")[:500]
        batches = DonationBatch.objects.filter(
            total_cents=cents, completed_at__isnull=False, payouts__in=seen.values("subject_id")
        ).distinct()
        index = ReferenceIndex[Paid]()
        for each in [*map(_paid, singles), *map(_paid_batch, batches)]:
            index.add(each, [bank_reference(each.id), each.id])
        named = {each.id: each for found in index.search(line.text).values() for each in found}
        return list(named.values())


def _paid(line: ExpectedLine) -> Paid:
    record_id = line.subject_id
    returns: dict[str, Callable[..., object]] = {
        Kind.PAYOUT: partial(return_payout, payout_id=record_id),
        Kind.REFUND: partial(return_refund, refund_id=record_id),
        Kind.TRANSFER: partial(record_return, transfer_id=record_id),
    }
    return Paid(record_id, line.description, returns[line.kind], (record_id,))


def _paid_batch(batch: DonationBatch) -> Paid:
    return Paid(
        batch.pk,
        f"Donation batch {bank_reference(batch.pk)}",
        partial(return_batch, batch_id=batch.pk),
        tuple(payout.pk for payout in batch.payouts.all()),
    )
