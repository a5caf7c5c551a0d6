"""A parent with a live board on the site, who keeps their own record of what they are owed."""

import random
import uuid
from datetime import timedelta

from django.utils import timezone

from apps.accounts.models import User
from apps.boards.banks import BRANCH_CODES
from apps.boards.services import create_board
from apps.core import audit
from apps.core.modes import Mode
from apps.partners.models import Partner
from apps.payouts.models import PayoutStatus
from apps.wallets.models import Transfer, Wallet
from benchmarks.faults.retries import send_with_retries
from benchmarks.faults.sessions import signed_in_client
from benchmarks.faults.transfers.comparison import Claim
from benchmarks.partners import new_board
from benchmarks.stack import Stack

BANK = "FNB"
FEE_PERCENT = 3
# Below the amount at which a parent is asked for their identity number.
MAX_CENTS = 1500_00


class Family:
    """Their pot goes to their bank, either as a payout or as a withdrawal from their wallet."""

    def __init__(self, stack: Stack, number: int, rng: random.Random, *, by_wallet: bool) -> None:
        self.stack, self.number, self.by_wallet = stack, number, by_wallet
        self.gift_cents = rng.randrange(100_00, MAX_CENTS)
        # The simulator gives a meaning to some endings, but not to these.
        self.first_account, self._second_account = f"62{number:05}1111", f"62{number:05}2222"
        self._changes_account = rng.random() < 0.5
        self.account_numbers = [self.first_account]
        self.parent = User.objects.for_email(f"parent{number}@example.com")
        self.web = signed_in_client(stack, self.parent)
        fields = new_board(MAX_CENTS)
        fields.update(deadline=timezone.now() + timedelta(days=30), payout_email=self.parent.email)
        self.board = create_board(
            partner=Partner.built_in(),
            mode=Mode.LIVE,
            actor=audit.Actor("parent", self.parent.pk),
            owner=self.parent,
            payout_method="wallet_credit" if by_wallet else "bank_transfer",
            bank_account=None if by_wallet else self._account(),
            **fields,
        )

    @property
    def claim(self) -> Claim:
        net_cents = self.gift_cents - self.gift_cents * FEE_PERCENT // 100
        return Claim(self.board.pk, net_cents, self.account_numbers)

    def receive_gift(self) -> None:
        """Have a guest fill the pot, through the live Paystack account."""
        form = {
            "amount": f"{self.gift_cents / 100:.2f}",
            "provider": "paystack",
            "email": "guest@example.com",
        }
        with self.stack.client(**{"X-Forwarded-For": f"203.0.113.{self.number % 250 + 1}"}) as web:
            sent = send_with_retries(lambda: web.post(f"/{self.board.slug}/contribute", data=form))
        self.stack.simulator.post(sent.headers["Location"], data={"outcome": "paid"})

    def take_next_step(self) -> bool:
        """Do what the dashboard asks for now, and return whether it says that they are paid."""
        payout = self.board.payouts.first()
        if payout is None:
            self._post(f"boards/{self.board.pk}/close")
            return False
        if self.by_wallet:
            return payout.status == PayoutStatus.COMPLETED and self._withdraw()
        if payout.status == PayoutStatus.FAILED:
            self._reconsider_account()
            details = {"payout_method": "bank_transfer", "payout_email": self.parent.email}
            self._post(f"boards/{self.board.pk}/payout", **details, **self._account())
        return payout.status == PayoutStatus.COMPLETED

    def _withdraw(self) -> bool:
        wallet = Wallet.objects.get(user=self.parent)
        withdrawals = Transfer.objects.filter(wallet=wallet)
        if cents := wallet.balance():
            if withdrawals.filter(status=PayoutStatus.FAILED).exists():
                self._reconsider_account()
            form = {"amount": f"{cents / 100:.2f}", "visit": uuid.uuid4().hex}
            self._post(f"wallet/{wallet.pk}/withdraw", **form, **self._account())
        return withdrawals.filter(status=PayoutStatus.COMPLETED).exists()

    def _reconsider_account(self) -> None:
        """After money has come back, some give another account and the rest the same again."""
        if self._changes_account:
            self.account_numbers = [self.first_account, self._second_account]

    def _account(self) -> dict[str, str]:
        return {
            "holder": f"Parent {self.number}",
            "bank": BANK,
            "number": self.account_numbers[-1],
            "branch_code": BRANCH_CODES[BANK],
        }

    def _post(self, path: str, **form: str) -> None:
        send_with_retries(lambda: self.web.post(f"/dashboard/{path}", data=form))
