"""Applies the rules to a transfer, and decides what it must wait for."""

from datetime import timedelta

from django.conf import settings
from django.utils import timezone

from apps.gateways.rails import Bank
from apps.transfers.models import RailTransfer, TransferStatus
from apps.transfers.rules import accounts, amounts
from apps.transfers.subjects import Subject

# A parent who has not given their identity number by then is left to ops.
IDENTITY_TIMEOUT = timedelta(days=3)
# Each try costs a fee, and a string of them is no longer a typing mistake.
MAX_FAILURES = 3

TWO_PEOPLE, UNCONFIRMED = "two_people", "unconfirmed_account"


def flags_for(transfer: RailTransfer, subject: Subject, bank: Bank) -> dict[str, str]:
    """Return what every rule but the day's limit has against a transfer."""
    counted_cents, flags = transfer.amount_cents, subject.flags()
    if subject.payees:
        counted_cents = amounts.with_recent_cents(transfer, subject.account)
        flags |= accounts.shared_account(subject.account, subject.payees)
    flags |= amounts.over_limit(transfer, counted_cents)
    flags |= _unconfirmed_account(transfer, subject, bank) | _earlier_tries(transfer)
    if subject.needs_two:
        flags[TWO_PEOPLE] = "It takes two people: one approves it, and another releases it."
    return flags


def needs_identity(transfer: RailTransfer, subject: Subject) -> bool:
    """Return whether the amount calls for the bank's word on the account, and we have none."""
    if subject.parent is None:
        return False
    counted_cents = amounts.with_recent_cents(transfer, subject.account)
    is_large = counted_cents > settings.TRANSFER_IDENTITY_ABOVE_CENTS
    return is_large and accounts.is_confirmed(subject.account, subject.parent.pk) is None


def _unconfirmed_account(transfer: RailTransfer, subject: Subject, bank: Bank) -> dict[str, str]:
    if subject.parent and accounts.is_confirmed(subject.account, subject.parent.pk) is False:
        return {UNCONFIRMED: "The bank did not confirm that the account is the parent’s."}
    if not needs_identity(transfer, subject):
        return {}
    if not bank.can_be_checked:
        return {UNCONFIRMED: f"{bank.name} cannot be asked whose the account is."}
    if timezone.now() > transfer.created_at + IDENTITY_TIMEOUT:
        return {UNCONFIRMED: "The parent has not given the identity number that we asked for."}
    return {}


def _earlier_tries(transfer: RailTransfer) -> dict[str, str]:
    earlier = RailTransfer.objects.filter(subject_id=transfer.subject_id).exclude(sent_at=None)
    tries = list(earlier.exclude(pk=transfer.pk).order_by("sent_at"))
    if tries and tries[-1].status == TransferStatus.CANCELLED:
        return {"earlier_try": f"The last transfer was not made. {tries[-1].note}"}
    if len(tries) >= MAX_FAILURES:
        return {"earlier_try": f"{len(tries)} transfers of this money have failed."}
    return {}
