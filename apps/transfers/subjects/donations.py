from datetime import datetime
from functools import cached_property
from typing import Any, Self

from django.db.models import Exists, OuterRef, QuerySet
from django.utils import timezone

from apps.boards.causes import set_cause_account
from apps.boards.models import Cause
from apps.core import audit
from apps.ledger.accounts import PAID_OUT
from apps.payouts import donation_batches
from apps.payouts.models import BatchStatus, DonationBatch, Payout
from apps.transfers.models import RailTransfer
from apps.transfers.rules import details
from apps.transfers.rules.accounts import account_hashes
from apps.transfers.subjects.base import Subject, balance_account


class DonationsSubject(Subject):
    """A batch of one cause's donations, which is the rail's from the moment that it is made."""

    kind = RailTransfer.Kind.DONATIONS
    record: DonationBatch

    @classmethod
    def due(cls) -> QuerySet[Any]:
        held = Payout.objects.on_hold(now=timezone.now()).filter(donation_batches=OuterRef("pk"))
        return DonationBatch.objects.exclude(rail="").filter(
            ~Exists(held),
            status=BatchStatus.PROCESSING,
            cause_id__in=Cause.objects.exclude(bank_account=None).values("slug"),
        )

    @classmethod
    def load(cls, record_id: str) -> Self:
        return cls(DonationBatch.objects.get(pk=record_id))

    @classmethod
    def lock(cls, record_id: str) -> Self:
        return cls(donation_batches.lock_batch(record_id))

    @cached_property
    def cause(self) -> Cause | None:
        return Cause.objects.filter(slug=self.record.cause_id).first()

    @property
    def label(self) -> str:
        return f"Donations to {self.record.cause_name}"

    @property
    def series(self) -> str:
        return self.record.payouts.earliest("created_at").board_id

    @property
    def amount_cents(self) -> int:
        return self.record.total_cents

    @property
    def account(self) -> dict[str, str] | None:
        return self.cause.bank_account if self.cause else None

    @property
    def send_from(self) -> datetime:
        return self.record.created_at  # each of its donations has cooled already

    @property
    def is_held(self) -> bool:
        return self.record.is_on_hold

    def flags(self) -> dict[str, str]:
        return details.typed_by_staff(self.cause, self.account) if self.cause else {}

    def start(self, rail: str) -> None:
        """Do nothing, since it was made for the rail."""

    def release(self) -> None:
        """Do nothing, since it stays the rail's until it is discarded."""

    def discard(self, actor: audit.Actor) -> None:
        if self.record.is_open:
            donation_batches.cancel(self.record, actor=actor)

    def complete(self, transfer: RailTransfer, actor: audit.Actor) -> None:
        donation_batches.complete(
            self.record,
            paid_into=balance_account(transfer),
            external_ref=transfer.bank_reference,
            paid_at=transfer.updated_at,
            actor=actor,
        )

    def fail(self, actor: audit.Actor) -> None:
        self.discard(actor)
        self._forget_account(actor)

    def reverse(self, transfer: RailTransfer, actor: audit.Actor, *, to_our_bank: bool) -> None:
        source = PAID_OUT if to_our_bank else balance_account(transfer)
        donation_batches.undo_completion(self.record, source=source, actor=actor)
        self._forget_account(actor)

    def _forget_account(self, actor: audit.Actor) -> None:
        """Keep the next batch from going the same way, unless the account is a new one."""
        transfers = RailTransfer.objects.filter(subject_id=self.record.pk)
        if self.cause and transfers.filter(account_hash__in=account_hashes(self.account)).exists():
            set_cause_account(cause_id=self.cause.pk, bank_account=None, actor=actor)
