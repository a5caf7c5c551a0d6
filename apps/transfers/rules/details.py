"""Rules about who last changed the account, and when."""

from collections.abc import Iterable, Mapping
from datetime import timedelta

from django.conf import settings
from django.db.models import Min, Model
from django.utils import timezone

from apps.core.models import AuditEntry
from apps.payouts.models import Payout, PayoutStatus
from apps.transfers.models import RailTransfer, TransferStatus
from apps.transfers.rules.accounts import account_hashes
from apps.wallets.models import Transfer

NEW_ACCOUNT = "new_account:"


def changed_lately(payout: Payout) -> dict[str, str]:
    """Flag a recent change of a board's details.

    One that we asked for does not count, nor one made before there was any money to redirect.
    """
    since = (payout.board.ended_at or payout.created_at) - timedelta(
        hours=settings.TRANSFER_DETAILS_CHANGED_HOURS
    )
    first_gift = payout.board.contributions.aggregate(at=Min("completed_at", default=since))
    since = max(since, first_gift["at"])
    changes = AuditEntry.objects.filter(
        subject_id=payout.board_id, action="board.payout_details_changed", created_at__gt=since
    ).order_by("pk")
    if asked := _last_request_for_details(payout):
        changes = changes.filter(pk__gt=asked.pk)[1:]
    if not (found := list(changes)):
        return {}
    when = f"{timezone.localtime(found[-1].created_at):%-d %B at %H:%M}"
    return {"details_changed": f"The payout details were changed lately, on {when}."}


def _last_request_for_details(payout: Payout) -> AuditEntry | None:
    entries = AuditEntry.objects.filter(subject_id=payout.pk).order_by("pk")
    failed = entries.filter(action="payout.failed", details__error_code=Payout.TRANSFER_FAILED)
    return (failed | entries.filter(action="payout.returned")).last()


def new_withdrawal_account(withdrawal: Transfer) -> dict[str, str]:
    """Flag a withdrawal to another account than the one that its wallet was last paid into."""
    earlier = Transfer.objects.filter(wallet=withdrawal.wallet_id, status=PayoutStatus.COMPLETED)
    last = earlier.order_by("completed_at").last()
    if not (last and settings.TRANSFER_DETAILS_CHANGED_HOURS):
        return {}
    if account_hashes(last.bank_account) == account_hashes(withdrawal.bank_account):
        return {}
    return {"details_changed": "The wallet’s last withdrawal went to another account."}


def typed_by_staff(holder: Model, account: Mapping[str, str] | None) -> dict[str, str]:
    """Flag the first transfer since staff set a cause's or a partner's account."""
    if (change := _last_change_by_staff(holder)) is None:
        return {}
    paid = RailTransfer.objects.filter(
        account_hash__in=account_hashes(account),
        status=TransferStatus.SUCCEEDED,
        created_at__gt=change.created_at,
        released_by__isnull=False,
    )
    if paid.exists():
        return {}
    text = "This is the first transfer since staff typed the account in. Someone else releases it."
    return {f"{NEW_ACCOUNT}{change.actor_id}": text}


def account_typists(flags: Iterable[str]) -> list[str]:
    """Return the ids of the staff who typed the account that these flags are about."""
    return [name.removeprefix(NEW_ACCOUNT) for name in flags if name.startswith(NEW_ACCOUNT)]


def _last_change_by_staff(holder: Model) -> AuditEntry | None:
    entries = AuditEntry.objects.filter(subject_id=holder.pk).order_by("pk")
    change = entries.filter(action__endswith=".bank_details_changed").last()
    return change if change and change.actor_kind == "staff" else None
