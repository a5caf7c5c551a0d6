"""Takes a scheduled transfer through its waits and rules, up to the moment that it is sent."""

from itertools import count

from django.db import transaction
from django.utils import timezone

from apps.core import audit
from apps.core.formats.money import format_money
from apps.gateways.rails import Bank, InvalidAccountError, Rail
from apps.gateways.types import InvalidRequestError
from apps.transfers import balance, screening, transitions
from apps.transfers.banks import as_bank_account, find_bank
from apps.transfers.mails import mail_progress
from apps.transfers.models import RailState, RailTransfer, TransferStatus, Wait
from apps.transfers.rules.accounts import account_hashes
from apps.transfers.rules.amounts import over_daily_limit
from apps.transfers.subjects import Subject, locked, subject_of


def is_current(transfer: RailTransfer, subject: Subject) -> bool:
    """Return whether an unsent transfer is still for what is owed, and to the right account."""
    # A hold must not undo a choice to pay by hand.
    is_only_held = transfer.status == TransferStatus.MANUAL and subject.is_held
    return (
        (subject.is_due or is_only_held)
        and subject.amount_cents == transfer.amount_cents
        and transfer.account_hash in account_hashes(subject.account)
    )


def cancel_if_outdated(transfer: RailTransfer, subject: Subject) -> None:
    """Cancel an unsent transfer that is no longer current. The caller holds the lock."""
    if transfer.is_unsent and not is_current(transfer, subject):
        note = "What it was for has changed, is on hold, or is being paid in another way."
        transitions.cancel(transfer, subject, transfer.note or note)


def prepare(rail: Rail, transfer: RailTransfer) -> bool:
    """Reserve a scheduled transfer's subject for it, and return whether the caller must send it.

    Calls to the rail come between the locks, so the last lock checks everything again.
    """
    account = subject_of(transfer).account
    bank = find_bank(rail, account) if account else None
    with locked(transfer) as subject:
        if not (_is_clear(rail, transfer, subject, bank) and account and bank):
            return False
        if transfer.account_hash not in account_hashes(account):
            return False
    if not balance.covers(rail, transfer):
        with locked(transfer) as subject:
            if transfer.status == TransferStatus.SCHEDULED:
                _wait(transfer, subject, Wait.BALANCE)
        return False
    subject.refresh_from_provider()
    if not (recipient := _recipient(rail, transfer, account)):
        return False
    with transaction.atomic():
        RailState.objects.lock(rail.name)
        with locked(transfer) as subject:
            return _is_clear(rail, transfer, subject, bank) and _start(transfer, subject, recipient)


def _is_clear(rail: Rail, transfer: RailTransfer, subject: Subject, bank: Bank | None) -> bool:
    """Return whether nothing stands in a transfer's way, or else record what does."""
    cancel_if_outdated(transfer, subject)
    if transfer.status != TransferStatus.SCHEDULED:
        return False
    if bank is None or not rail.min_cents <= transfer.amount_cents <= rail.max_cents:
        transitions.leave_to_ops(transfer, subject, _why_not(rail, bank), audit.SYSTEM)
        return False
    flags = screening.flags_for(transfer, subject, bank)
    if flags.keys() - (transfer.flags if transfer.released_by_id else ()):
        transfer.change(released_by_id=None)
        transitions.send_to_review(transfer, subject, flags)
        return False
    if not transfer.released_by_id and screening.needs_identity(transfer, subject):
        _wait(transfer, subject, Wait.IDENTITY)
    elif timezone.now() < subject.send_from:
        _wait(transfer, subject, Wait.COOLING)
    elif RailState.objects.of(rail.name).is_stopped:
        _wait(transfer, subject, Wait.STOPPED)
    else:
        return True
    return False


def _why_not(rail: Rail, bank: Bank | None) -> str:
    if bank is None:
        return f"{rail.label} does not list this bank’s branch code."
    least, most = (format_money(cents, rail.currency) for cents in (rail.min_cents, rail.max_cents))
    return f"Only amounts from {least} to {most} go by {rail.label}."


def _wait(transfer: RailTransfer, subject: Subject, reason: str) -> None:
    transfer.change(waits_for=reason)
    mail_progress(transfer, subject)


def _recipient(rail: Rail, transfer: RailTransfer, account: dict[str, str]) -> str:
    """Return the rail's code for the account, or a blank once its refusal is recorded."""
    try:
        return rail.create_recipient(as_bank_account(account))
    except (InvalidAccountError, InvalidRequestError) as error:
        with locked(transfer) as subject:
            cancel_if_outdated(transfer, subject)
            if transfer.status != TransferStatus.SCHEDULED:
                return ""
            if isinstance(error, InvalidAccountError):
                subject.start(rail.name)
                transitions.fail(transfer, subject, str(error), rail.actor)
            else:
                transitions.leave_to_ops(transfer, subject, str(error), rail.actor)
        return ""


def _start(transfer: RailTransfer, subject: Subject, recipient: str) -> bool:
    if not transfer.released_by_id and (flags := over_daily_limit(transfer)):
        transitions.send_to_review(transfer, subject, flags)
        return False
    now = timezone.now()
    subject.start(transfer.rail)
    transitions.set_status(
        transfer,
        TransferStatus.SENDING,
        audit.SYSTEM,
        reference=_next_reference(subject),
        recipient=recipient,
        open_requests=1,
        sent_at=now,
        heard_at=now,
    )
    return True


def _next_reference(subject: Subject) -> str:
    """Return the first unused reference of the subject's series.

    It is not random, so that a database restored from a backup repeats a reference that was paid
    since, and the rail refuses to pay it again.
    """
    prefix = f"{subject.series}-{subject.kind}-"
    series = RailTransfer.objects.filter(reference__startswith=prefix)
    used = set(series.values_list("reference", flat=True))
    return next(reference for n in count(1) if (reference := f"{prefix}{n}") not in used)
