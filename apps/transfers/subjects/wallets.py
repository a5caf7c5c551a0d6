from datetime import datetime, timedelta
from typing import Any, Self

from django.db.models import QuerySet

from apps.accounts.models import User
from apps.core import audit
from apps.core.formats.money import Currency
from apps.core.web.links import absolute_url
from apps.ledger.accounts import PAID_OUT
from apps.payouts.models import Payout, PayoutStatus
from apps.transfers.models import RailTransfer
from apps.transfers.rules import boards, details
from apps.transfers.subjects.base import Subject, balance_account, cooling_time, latest
from apps.wallets import transfers
from apps.wallets.models import Credit, Transfer

# A pot that reached a wallet this lately is judged as if it were paid straight to the bank.
RECENT_CREDITS = timedelta(days=60)


class WalletTransferSubject(Subject):
    record: Transfer

    @classmethod
    def due(cls) -> QuerySet[Any]:
        return Transfer.objects.filter(
            status=PayoutStatus.PENDING, currency=Currency.ZAR, bank_account__isnull=False
        )

    @classmethod
    def load(cls, record_id: str) -> Self:
        return cls(Transfer.objects.get(pk=record_id))

    @classmethod
    def lock(cls, record_id: str) -> Self:
        return cls(transfers.lock_transfer(record_id))

    @property
    def series(self) -> str:
        return str(self.record.wallet_id or self.record.partner_wallet_id)

    @property
    def amount_cents(self) -> int:
        return self.record.amount_cents

    @property
    def account(self) -> dict[str, str] | None:
        return dict(self.record.bank_account or {}) or None

    @property
    def send_from(self) -> datetime:
        return latest(self.record.created_at, self.record.wait_until)

    @property
    def is_held(self) -> bool:
        return self.record.is_frozen

    @property
    def needs_two(self) -> bool:
        return self.record.needs_two

    @property
    def approver_id(self) -> str | None:
        return self.record.approved_by_id

    def start(self, rail: str) -> None:
        self._set(PayoutStatus.PROCESSING, rail)

    def release(self) -> None:
        self._set(PayoutStatus.PENDING, "")

    def complete(self, transfer: RailTransfer, actor: audit.Actor) -> None:
        transfers.complete(
            self.record,
            paid_into=balance_account(transfer),
            external_ref=transfer.bank_reference,
            actor=actor,
        )

    def fail(self, actor: audit.Actor) -> None:
        transfers.bounce(self.record, actor=actor)

    def reverse(self, transfer: RailTransfer, actor: audit.Actor, *, to_our_bank: bool) -> None:
        source = PAID_OUT if to_our_bank else balance_account(transfer)
        transfers.undo_completion(self.record, source=source, actor=actor)

    def _set(self, status: str, rail: str) -> None:
        self.record.status, self.record.rail = status, rail
        self.record.save(update_fields=["status", "rail"])


class WithdrawalSubject(WalletTransferSubject):
    kind = RailTransfer.Kind.WITHDRAWAL
    label = "A family’s withdrawal"

    @classmethod
    def due(cls) -> QuerySet[Any]:
        return super().due().filter(wallet__is_frozen=False)

    @property
    def send_from(self) -> datetime:
        """The cooling time runs from the request, so that a wallet's owner can cancel a thief's."""
        return latest(self.record.created_at + cooling_time(), self.record.wait_until)

    @property
    def parent(self) -> User | None:
        return self.record.wallet.user if self.record.wallet else None

    @property
    def url(self) -> str:
        return absolute_url("wallets:wallet", self.record.wallet_id)

    def flags(self) -> dict[str, str]:
        credits = Credit.objects.filter(
            wallet=self.record.wallet,
            payout__completed_at__gt=self.record.created_at - RECENT_CREDITS,
        )
        flags = details.new_withdrawal_account(self.record)
        for payout in Payout.objects.filter(pk__in=credits.values("payout")):
            board = payout.board
            for name, text in (boards.pot_flags(board) | details.changed_lately(payout)).items():
                flags[f"{name}:{board.pk}"] = f"The wallet got the pot of {board.pk}. {text}"
        return flags


class SettlementSubject(WalletTransferSubject):
    kind = RailTransfer.Kind.SETTLEMENT

    @classmethod
    def due(cls) -> QuerySet[Any]:
        return super().due().filter(wallet=None)

    @property
    def label(self) -> str:
        return f"Settlement of {self.record.partner}"

    def flags(self) -> dict[str, str]:
        wallet = self.record.partner_wallet
        return details.typed_by_staff(wallet, self.account) if wallet else {}
