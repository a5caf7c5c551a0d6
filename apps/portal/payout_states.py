"""Says what a partner should do about a payout, which its status alone does not."""

from enum import Enum

from django.db.models import QuerySet
from django.utils import timezone

from apps.partners.tenants import Tenant
from apps.payouts.models import Payer, Payout, PayoutStatus


class PayoutState(Enum):
    TO_PAY = "To pay", "due"
    CLAIMED = "Claimed", "due"
    HELD = "On hold: do not pay", "failed"
    TAKEN_OVER = "ChipIn pays this: do not pay", "failed"
    AUTOMATIC = "Automatic: do not pay", "plain"
    FAILED = "Failed", "failed"
    CANCELLED = "Cancelled: do not pay", "plain"
    PAID = "Paid", "completed"

    def __init__(self, label: str, tag_class: str) -> None:
        self.label, self.tag_class = label, tag_class


def state_of(payout: Payout) -> PayoutState:
    if payout.status == PayoutStatus.COMPLETED:
        return PayoutState.PAID
    if payout.status == PayoutStatus.CANCELLED:
        return PayoutState.CANCELLED
    if payout.assignee == Payer.CHIPIN:
        return PayoutState.TAKEN_OVER
    if payout.method.is_automatic or payout.rail:
        return PayoutState.AUTOMATIC
    if payout.status == PayoutStatus.FAILED:
        return PayoutState.HELD if payout.is_contested else PayoutState.FAILED
    if payout.is_on_hold:
        return PayoutState.HELD
    return PayoutState.TO_PAY if payout.status == PayoutStatus.PENDING else PayoutState.CLAIMED


def payout_lists(tenant: Tenant) -> dict[str, QuerySet[Payout]]:
    """Return the lists that a partner works from. `to_pay` is `GET /v1/payouts/pending`."""
    now, own = timezone.now(), Payout.objects.filter(**tenant.columns)
    return {
        "to_pay": own.payable(now=now).for_partners(),
        "claimed": own.filter(status=PayoutStatus.PROCESSING, assignee=Payer.PARTNER),
        "on_hold": own.on_hold(now=now),
        "failed": own.filter(status=PayoutStatus.FAILED).for_partners(),
        "paid": own.filter(status=PayoutStatus.COMPLETED),
    }
