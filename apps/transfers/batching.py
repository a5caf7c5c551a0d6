"""Gathers what causes and partners are owed into amounts that are worth a transfer."""

from datetime import timedelta
from typing import Any

from django.conf import settings
from django.db.models import Exists, OuterRef, QuerySet, Sum
from django.utils import timezone

from apps.boards.models import Cause
from apps.core import audit
from apps.core.formats.money import Currency
from apps.core.modes import Mode
from apps.gateways import registry
from apps.gateways.rails import Rail
from apps.ledger.accounts import Kind
from apps.ledger.services import balance_of
from apps.partners.models import BUILT_IN_PARTNER_ID
from apps.payouts import donation_batches
from apps.payouts.models import OPEN_BATCH_STATUSES, BatchStatus, DonationBatch
from apps.transfers.models import RailState, RailTransfer, TransferStatus
from apps.transfers.rules.boards import boards_with_complaints
from apps.transfers.scheduling import isolated, schedule
from apps.transfers.subjects.base import cooling_time
from apps.transfers.subjects.donations import DonationsSubject
from apps.wallets import transfers as wallet_transfers
from apps.wallets.models import PartnerWallet, Transfer
from apps.wallets.services import lock_partner_wallet


def running_rail() -> Rail | None:
    """Return the rail, unless there is none or ops have stopped it."""
    rail = registry.rail()
    is_stopped = rail and RailState.objects.filter(pk=rail.name, is_stopped=True).exists()
    return None if is_stopped else rail


def donations_for_the_rail() -> QuerySet[Any]:
    """Return the site's due donations to causes with an account, but for those left to ops."""
    left_to_ops = RailTransfer.objects.filter(
        kind=RailTransfer.Kind.DONATIONS, status=TransferStatus.MANUAL
    )
    donations = donation_batches.due_donations().filter(
        partner_id=BUILT_IN_PARTNER_ID,
        currency=Currency.ZAR,
        cause_id__in=Cause.objects.exclude(bank_account=None).values("slug"),
    )
    donations = donations.exclude(donation_batches__in=left_to_ops.values("subject_id"))
    return donations.exclude(boards_with_complaints())


def batch_donations() -> None:
    """Batch each cause's cooled donations, at most once in each cooling time."""
    if (rail := running_rail()) is None:
        return
    cooled_before = timezone.now() - cooling_time()
    batches = DonationBatch.objects.exclude(rail="")
    recent = batches.filter(status__in=OPEN_BATCH_STATUSES) | batches.filter(
        status=BatchStatus.COMPLETED, created_at__gt=cooled_before
    )
    cooled = donations_for_the_rail().filter(created_at__lte=cooled_before)
    causes = cooled.values("partner_id", "cause_id", "cause_name", "currency")
    due = causes.exclude(cause_id__in=recent.values("cause_id")).annotate(cents=Sum("net_cents"))
    for cause in due.filter(cents__gte=rail.min_cents):
        del cause["cents"]
        with isolated(cause["cause_id"]):
            batch = donation_batches.make_batch(cause, cooled, actor=audit.SYSTEM, rail=rail.name)
            schedule(rail, DonationsSubject(batch))


def partners_for_the_rail(rail: Rail) -> QuerySet[Any]:
    """Return the wallets of the partners who will be settled with no one asking."""
    wallets = PartnerWallet.objects.annotate(cents=balance_of(Kind.PARTNER_WALLET)).filter(
        mode=Mode.LIVE,
        currency=rail.currency,
        bank_account__isnull=False,
        partner__is_active=True,
        cents__gte=rail.min_cents,
    )
    return wallets if settings.TRANSFER_SETTLE_PARTNERS_DAYS else wallets.none()


def settle_partners() -> None:
    if (rail := running_rail()) is None:
        return
    since = timezone.now() - timedelta(days=settings.TRANSFER_SETTLE_PARTNERS_DAYS)
    recent = Transfer.objects.filter(partner_wallet=OuterRef("pk"), created_at__gt=since)
    due = partners_for_the_rail(rail).filter(~Exists(recent), created_at__lte=since)
    for wallet_id in due.values_list("pk", flat=True):
        with isolated(wallet_id):
            lock_partner_wallet(wallet_id)
            if due.filter(pk=wallet_id).exists():
                wallet_transfers.settle_partner(partner_wallet_id=wallet_id, actor=audit.SYSTEM)
