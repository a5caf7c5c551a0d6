"""What a bank line can show to have happened before anyone has recorded it here."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

from apps.contributions.models import Refund
from apps.contributions.refunds import manual
from apps.core import audit
from apps.core.ids import bank_reference
from apps.core.modes import Mode
from apps.payouts import controls, donation_batches
from apps.payouts.models import UNPAID_STATUSES, Payout, PayoutStatus
from apps.wallets import transfers
from apps.wallets.models import OPEN_TRANSFER_STATUSES, Transfer


@dataclass(frozen=True)
class Payable:
    """Something that ops are due to pay from our bank."""

    id: str
    name: str
    currency: str
    cents: int
    # Takes `actor` and `external_ref`.
    record_as_paid: Callable[..., object]
    # False if it should have had a second person, or not have been paid at all.
    is_routine: bool
    # The records whose entries it makes, if they are not itself.
    subject_ids: tuple[str, ...] = ()

    @property
    def references(self) -> list[str]:
        return [bank_reference(self.id), self.id]


def payables() -> Iterator[Payable]:
    payouts = Payout.objects.for_ops().manual().filter(mode=Mode.LIVE, status__in=UNPAID_STATUSES)
    for payout in payouts.not_in_open_batch().select_related("board__owner", "partner"):
        is_unchecked = payout.status == PayoutStatus.PENDING and payout.approved_by_id is not None
        yield Payable(
            payout.pk,
            "payout",
            payout.currency,
            payout.net_cents,
            partial(controls.confirm_as_staff, payout_id=payout.pk, gift_card_code=""),
            is_routine=not is_unchecked and controls.may_pay(payout, audit.SYSTEM),
        )
    for batch in donation_batches.open_batches().prefetch_related("payouts"):
        yield Payable(
            batch.pk,
            "donation batch",
            batch.currency,
            batch.total_cents,
            partial(donation_batches.confirm_batch, batch_id=batch.pk),
            is_routine=True,
            subject_ids=tuple(payout.pk for payout in batch.payouts.all()),
        )
    for transfer in Transfer.objects.filter(status__in=OPEN_TRANSFER_STATUSES):
        yield Payable(
            transfer.pk,
            "withdrawal" if transfer.wallet_id else "settlement",
            transfer.currency,
            transfer.amount_cents,
            partial(transfers.confirm, transfer_id=transfer.pk),
            is_routine=transfer.status == PayoutStatus.PROCESSING or not transfer.needs_two,
        )
    refunds = Refund.objects.filter(mode=Mode.LIVE, completed_at=None, state=Refund.State.FAILED)
    for refund in refunds.select_related("payment"):
        yield Payable(
            refund.pk,
            "refund",
            refund.payment.currency,
            refund.due_cents,
            partial(manual.record_manual_refund, refund_id=refund.pk, paid_from_bank=True),
            is_routine=True,
        )
