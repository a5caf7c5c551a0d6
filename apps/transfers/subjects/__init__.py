"""The things that a rail can pay, each behind the same interface."""

from collections.abc import Iterator
from contextlib import contextmanager

from django.db import transaction

from apps.core.work import Work
from apps.transfers.models import RailTransfer
from apps.transfers.subjects.base import Subject
from apps.transfers.subjects.donations import DonationsSubject
from apps.transfers.subjects.payout import PayoutSubject
from apps.transfers.subjects.refund import RefundSubject
from apps.transfers.subjects.wallets import SettlementSubject, WithdrawalSubject

__all__ = ["SUBJECTS", "Subject", "locked", "subject_of"]

SUBJECTS: dict[str, type[Subject]] = {
    each.kind: each
    for each in (
        PayoutSubject,
        DonationsSubject,
        WithdrawalSubject,
        SettlementSubject,
        RefundSubject,
    )
}


def subject_of(transfer: RailTransfer) -> Subject:
    return SUBJECTS[transfer.kind].load(transfer.subject_id)


@contextmanager
def locked(transfer: RailTransfer) -> Iterator[Subject]:
    """Lock and yield a transfer's subject in a transaction, and read the transfer again."""
    with transaction.atomic():
        subject = SUBJECTS[transfer.kind].lock(transfer.subject_id)
        # Not the fields of its work, by which a worker knows that the lease is still its own.
        inherited = {field.name for field in Work._meta.fields}
        own = [f.attname for f in RailTransfer._meta.fields if f.name not in inherited]
        transfer.refresh_from_db(fields=own)
        yield subject
