from datetime import datetime
from typing import Any, Self

from django.db.models import Exists, Max, OuterRef, QuerySet

from apps.accounts.models import User
from apps.boards.models import DreamBoard
from apps.contributions import receipts
from apps.contributions.models import Dispute, Refund
from apps.contributions.refunds import manual
from apps.contributions.refunds.booking import BANK, lock_refund, settle_refund
from apps.contributions.refunds.provider_refunds import match_provider_total
from apps.core import audit
from apps.core.encryption import keyed_hashes
from apps.core.formats.money import Currency
from apps.core.models import AuditEntry
from apps.core.modes import Mode
from apps.gateways import registry
from apps.gateways.types import GatewayUnavailableError
from apps.ledger import services as ledger
from apps.ledger.accounts import LOSSES, Account, Kind
from apps.payouts.losses import record_loss
from apps.payouts.models import LossMovement
from apps.transfers.models import RailTransfer
from apps.transfers.rules import refunds
from apps.transfers.subjects.base import Subject, balance_account, cooling_time, latest


class RefundSubject(Subject):
    """A refund to the account that its guest gave.

    No lock can keep a provider from returning the payment too while the transfer is under way.
    What the guest then has twice is a loss.
    """

    kind = RailTransfer.Kind.REFUND
    record: Refund

    @classmethod
    def due(cls) -> QuerySet[Any]:
        disputed = Dispute.objects.not_closed().filter(payment=OuterRef("payment"))
        return Refund.objects.filter(
            ~Exists(disputed),
            mode=Mode.LIVE,
            completed_at=None,
            state=Refund.State.FAILED,
            payment__currency=Currency.ZAR,
            bank_account__isnull=False,
            rail="",
            is_started_by_ops=False,
            unclaimed_at=None,
        )

    @classmethod
    def load(cls, record_id: str) -> Self:
        return cls(Refund.objects.select_related("payment__contribution").get(pk=record_id))

    @classmethod
    def lock(cls, record_id: str) -> Self:
        return cls(lock_refund(record_id))

    @property
    def label(self) -> str:
        return f"Refund of {self.record.payment}"

    @property
    def series(self) -> str:
        return self.record.payment.contribution_id or self.record.payment_id

    @property
    def amount_cents(self) -> int:
        return self.record.due_cents

    @property
    def account(self) -> dict[str, str] | None:
        return dict(self.record.bank_account or {}) or None

    @property
    def send_from(self) -> datetime:
        """The cooling time runs from when the account was given, so that its guest can object."""
        given = AuditEntry.objects.filter(
            subject_id=self.record.pk, action="refund.bank_details_given"
        )
        return latest(self.record.created_at, given.aggregate(at=Max("created_at"))["at"]) + (
            cooling_time()
        )

    @property
    def is_held(self) -> bool:
        return self.record.completed_at is not None or self.record.payment.is_disputed

    @property
    def board(self) -> DreamBoard | None:
        contribution = self.record.payment.contribution
        return contribution.board if contribution else None

    @property
    def email(self) -> str:
        contribution = self.record.payment.contribution
        return contribution.email if contribution else ""

    @property
    def payees(self) -> list[str]:
        users = User.objects.filter(email=self.email).values_list("pk", flat=True)
        return [*users, *keyed_hashes("chipin:guest", self.email)]

    @property
    def language(self) -> str:
        return self.record.guest_language

    @property
    def url(self) -> str:
        return receipts.refund_url(self.record)

    def flags(self) -> dict[str, str]:
        return refunds.refund_flags(self.record, self.board, self.payees)

    def refresh_from_provider(self) -> None:
        payment = self.record.payment
        gateway = registry.find(payment.provider, payment.mode)
        if gateway is None or payment.is_reversal:
            return
        totals = gateway.refund_totals(payment.as_booked_payment())
        if totals.has_pending_refund:
            raise GatewayUnavailableError(f"{gateway.label} is working on a refund of its own.")
        match_provider_total(
            payment_id=payment.pk, refunded_cents=totals.refunded_cents, actor=gateway.actor
        )

    def start(self, rail: str) -> None:
        self.record.rail = rail
        self.record.save(update_fields=["rail"])

    def release(self) -> None:
        self.start("")

    def complete(self, transfer: RailTransfer, actor: audit.Actor) -> None:
        refund, balance = self.record, balance_account(transfer)
        owed_cents = 0 if refund.completed_at else refund.due_cents
        if owed_cents:
            reference = transfer.bank_reference
            settle_refund(
                refund, actor=actor, external_ref=reference, paid_from_bank=True, into=balance
            )
        transfer.change(overpaid_cents=transfer.amount_cents - owed_cents)
        self._book_loss(transfer.overpaid_cents, balance)

    def fail(self, actor: audit.Actor) -> None:
        if self.record.completed_at:
            self.release()
        else:
            manual.await_details(self.record)

    def reverse(self, transfer: RailTransfer, actor: audit.Actor, *, to_our_bank: bool) -> None:
        source = Kind.PROVIDER.of(BANK) if to_our_bank else balance_account(transfer)
        self._book_loss(-transfer.overpaid_cents, source)
        if transfer.overpaid_cents < transfer.amount_cents:
            manual.undo_completion(self.record, source=source, actor=actor)
        else:
            self.release()

    def _book_loss(self, cents: int, cash: Account) -> None:
        if cents:
            kind, currency = LossMovement.Kind.REFUNDED_TWICE, self.record.payment.currency
            record_loss(kind, cents, subject=self.record, currency=currency, board=None)
            move = ledger.Move(cents, currency, LOSSES, cash)
            ledger.post("refund_sent_twice", self.record, move, repeatable=True)
