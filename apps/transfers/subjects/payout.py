from datetime import datetime
from typing import Any, Self

from django.db.models import QuerySet

from apps.accounts.models import User
from apps.boards.models import DreamBoard
from apps.boards.payout_methods import BankTransfer
from apps.core import audit
from apps.core.formats.money import Currency
from apps.core.modes import Mode
from apps.core.web.links import absolute_url
from apps.ledger.accounts import PAID_OUT
from apps.partners.models import BUILT_IN_PARTNER_ID
from apps.payouts import returns, services
from apps.payouts.losses import take_if_all_lost
from apps.payouts.models import Payout, PayoutStatus
from apps.payouts.recipient_requests import request_what_is_awaited
from apps.transfers.models import RailTransfer
from apps.transfers.rules import boards, details
from apps.transfers.subjects.base import Subject, balance_account, cooling_time, latest


class PayoutSubject(Subject):
    """A bank payout of one of the site's boards."""

    kind = RailTransfer.Kind.PAYOUT
    record: Payout

    @classmethod
    def due(cls) -> QuerySet[Any]:
        # The day's wait after a change of details is part of `send_from`.
        return Payout.objects.filter(
            status=PayoutStatus.PENDING,
            partner_id=BUILT_IN_PARTNER_ID,
            mode=Mode.LIVE,
            type=BankTransfer.name,
            currency=Currency.ZAR,
            is_contested=False,
            board__bank_account__isnull=False,
            board__payouts_held_at=None,
        )

    @classmethod
    def load(cls, record_id: str) -> Self:
        return cls(Payout.objects.select_related("board__owner").get(pk=record_id))

    @classmethod
    def lock(cls, record_id: str) -> Self:
        return cls(services.lock_payout(record_id))

    @property
    def label(self) -> str:
        return f"Payout for {self.board}"

    @property
    def series(self) -> str:
        return self.record.board_id

    @property
    def amount_cents(self) -> int:
        return self.record.net_cents

    @property
    def account(self) -> dict[str, str] | None:
        return dict(self.board.bank_account or {}) or None

    @property
    def send_from(self) -> datetime:
        return latest(self.record.created_at + cooling_time(), self.board.payouts_wait_until)

    @property
    def is_held(self) -> bool:
        return self.record.is_on_hold

    @property
    def board(self) -> DreamBoard:
        return self.record.board

    @property
    def parent(self) -> User | None:
        return self.board.owner

    @property
    def url(self) -> str:
        return absolute_url("dashboard:board", self.board.pk)

    @property
    def needs_two(self) -> bool:
        return super().needs_two or self.board.bank_account_set_by == "staff"

    @property
    def approver_id(self) -> str | None:
        return self.record.approved_by_id

    def flags(self) -> dict[str, str]:
        return boards.pot_flags(self.board) | details.changed_lately(self.record)

    def start(self, rail: str) -> None:
        self._set(PayoutStatus.PROCESSING, rail)

    def release(self) -> None:
        self._set(PayoutStatus.PENDING, "")

    def complete(self, transfer: RailTransfer, actor: audit.Actor) -> None:
        services.complete(
            self.record,
            paid_into=balance_account(transfer),
            external_ref=transfer.bank_reference,
            completed_at=transfer.updated_at,
            actor=actor,
        )

    def fail(self, actor: audit.Actor) -> None:
        payout, code = self.record, Payout.TRANSFER_FAILED
        audit.record("payout.failed", payout, actor=actor, error_code=code)
        services.mark_failed(payout, code, "The bank account did not take the transfer.")
        take_if_all_lost(payout, actor=actor)
        request_what_is_awaited(payout)

    def reverse(self, transfer: RailTransfer, actor: audit.Actor, *, to_our_bank: bool) -> None:
        source = PAID_OUT if to_our_bank else balance_account(transfer)
        returns.undo_completion(self.record, source=source, error_code=Payout.RETURNED, actor=actor)

    def _set(self, status: str, rail: str) -> None:
        self.record.status, self.record.rail = status, rail
        self.record.save(update_fields=["status", "rail"])
