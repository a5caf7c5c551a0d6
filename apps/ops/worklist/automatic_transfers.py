"""Worklist sections for the automatic transfers that need a person after all."""

from datetime import timedelta

from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils import timezone

from apps.boards.models import Cause
from apps.core.formats.money import format_money
from apps.core.work import CRASHED
from apps.ops.admin.automatic_transfers import describe_shortfall, explain
from apps.ops.worklist.sections import RECENT_FAILURE_WINDOW, Item, Section
from apps.payouts.models import DonationBatch
from apps.transfers import balance
from apps.transfers.models import RailState, RailTransfer, TransferStatus, Wait
from apps.transfers.subjects import subject_of

# How long the rail may give no usable answer, and a bank take, before ops hear of it.
MAX_UNANSWERED, MAX_PENDING = timedelta(minutes=30), timedelta(days=2)


def _item(transfer: RailTransfer, *operations: str, note: str = "") -> Item:
    summary = f"{subject_of(transfer).label}. {note} {explain(transfer)}"
    amount = format_money(transfer.amount_cents, transfer.currency)
    return Item(transfer.updated_at, transfer, operations, " ".join(summary.split()), amount)


def _stuck() -> QuerySet[RailTransfer]:
    now = timezone.now()
    is_unanswered = Q(status=TransferStatus.SENDING) | Q(
        status=TransferStatus.SCHEDULED, waits_for=Wait.RAIL
    )
    return RailTransfer.objects.filter(
        Q(is_unanswered, created_at__lt=now - MAX_UNANSWERED)
        & ~Q(status=TransferStatus.SENDING, updated_at__gte=now - MAX_UNANSWERED)
        | Q(status=TransferStatus.PENDING, updated_at__lt=now - MAX_PENDING)
        | Q(status=TransferStatus.PENDING, waits_for=Wait.CODE)
        | Q(status=TransferStatus.SCHEDULED, last_error__startswith=CRASHED)
        # Unlike a payout, a batch is on no other list while transfers are stopped.
        | Q(
            status=TransferStatus.SCHEDULED,
            waits_for=Wait.STOPPED,
            kind=RailTransfer.Kind.DONATIONS,
        )
    ).order_by("created_at")


def _bounced_donations() -> QuerySet[RailTransfer]:
    no_account = Cause.objects.filter(bank_account=None).values("slug")
    return RailTransfer.objects.filter(
        status__in=[TransferStatus.FAILED, TransferStatus.REVERSED],
        sent_at__gt=timezone.now() - RECENT_FAILURE_WINDOW,
        subject_id__in=DonationBatch.objects.filter(cause_id__in=no_account).values("pk"),
    ).order_by("created_at")


def _short_item(state: RailState) -> Item:
    oldest = balance.waiting_for_balance().order_by("created_at").first()
    since = oldest.created_at if oldest else timezone.now()
    return Item(since, state, (), describe_shortfall(state))


Section(
    "transfers_to_review",
    "Transfers that need a look",
    lambda: RailTransfer.objects.filter(status=TransferStatus.REVIEW).order_by("updated_at"),
    lambda transfer: _item(transfer, "approve", "release", "pay_by_hand"),
)
Section(
    "transfer_balance",
    "The transfer balance is short",
    lambda: RailState.objects.filter(
        Exists(balance.waiting_for_balance().filter(rail=OuterRef("pk")))
    ).order_by("pk"),
    _short_item,
)
Section(
    "transfers_stuck",
    "Transfers that are stuck",
    _stuck,
    lambda transfer: _item(
        transfer,
        *("give_code", "record_outcome", "pay_by_hand"),
        note=f"{transfer.get_status_display()}.",
    ),
)
Section(
    "transfers_stopped",
    "Automatic transfers are stopped",
    lambda: RailState.objects.filter(is_stopped=True).order_by("pk"),
    lambda state: Item(
        timezone.now(), state, ("start",), "What they would pay is on the lists to pay by hand."
    ),
)
Section(
    "donations_bounced",
    "Donations that a cause’s account did not take",
    _bounced_donations,
    lambda transfer: _item(transfer, note="Ask the cause for its account, and set it again."),
)
