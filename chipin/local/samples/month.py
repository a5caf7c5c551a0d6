"""A month of sample history, played through the simulators with the clock turned back.

Every three days a board opens, and it closes a week later. A rail, if there is one, pays what it
can. Ops pay the rest at the bank by reference and record next to nothing, so that the statements
have to show what was paid.
"""

import random
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime, timedelta

import time_machine
from django.db.models import QuerySet
from django.utils import timezone

from apps.accounts.models import User
from apps.boards.models import OPEN_STATUSES, Cause, DreamBoard, GiftType
from apps.boards.services import create_board
from apps.contributions.dispute_tracking.decisions import record_lost
from apps.contributions.models import Contribution, Payment, Refund
from apps.contributions.refunds.provider_refunds import book_chargeback
from apps.contributions.refunds.sending import send_refund
from apps.contributions.refunds.services import refund_contribution
from apps.core.audit import SYSTEM, Actor
from apps.core.formats.dates import start_of_day
from apps.core.formats.money import Currency
from apps.core.ids import bank_reference
from apps.core.modes import Mode
from apps.gateways import registry
from apps.invoices.chain.networks import usdt_config
from apps.invoices.models import Invoice
from apps.partners.models import Partner
from apps.payouts import controls, donation_batches, holds
from apps.payouts.closing import close_due_boards
from apps.payouts.details import change_payout_details
from apps.payouts.models import Payout, PayoutStatus
from apps.payouts.services import confirm_payout
from apps.transfers.manual import left_to_the_rail, payouts_left_to_the_rail
from apps.treasury import capital, importing, opening, proof, rail_readings, readings, usdt
from apps.treasury.matching.automatic import match_lines
from apps.treasury.models import BankAccount
from apps.treasury.statements import read_statement
from apps.wallets import transfers
from apps.wallets.credits import credit_due_payouts
from apps.wallets.models import PartnerWallet, Transfer, Wallet
from chipin.local.samples import rail
from chipin.local.samples.outside import Outside

DAYS = 30
# No rail pays into this bank, so the first family's payout is paid by hand.
UNLISTED_ACCOUNT = {**rail.sample_account(0), "bank": "Bidvest Bank", "branch_code": "462005"}
# The simulated bank's accounts, and what the operator puts in each to cover charges.
BANK_ACCOUNTS = {Currency.ZAR: ("62000000001", 25_000_00), Currency.MYR: ("62000000002", 2_000_00)}
WAYS_TO_PAY = {
    Currency.ZAR: [
        *(("payfast", "card"), ("ozow", "bank"), ("snapscan", "")),
        *(("payfast", "eft"), ("ozow", "card"), ("paystack", "card")),
    ],
    Currency.MYR: [("chip", "visa"), ("chip", "fpx")],
}
# Whose board it is, and how it is paid out. They take turns.
BOARDS = [
    ("site", "bank_transfer"),
    ("sample-gifts", "takealot_gift_card"),
    ("sample-hadiah", "takealot_gift_card"),
    ("site", "wallet_credit"),
    ("site", "takealot_gift_card"),
]
PARTNERS = {
    "sample-gifts": {"name": "Sample Gift Registry"},
    "sample-hadiah": {"name": "Sample Kedai Hadiah", "currency": Currency.MYR},
}
CHILDREN = ["Kea", "Musa", "Mei", "Ruan", "Lindi", "Tayo", "Anika", "Idris"]
PARTNER_KEY = Actor("api_key")


def read_providers() -> None:
    for gateway in readings.live_gateways():
        readings.read_provider(gateway)
    if transfers_rail := registry.rail():
        rail_readings.read_rail(transfers_rail)


@dataclass
class SampleMonth:
    """Thirty days that end yesterday, on a database that has no boards yet."""

    outside: Outside
    # A member of finance.
    staff: Actor
    # To each open board.
    gifts_a_day: int = 1
    days_between_statements: int = 5

    def play(self) -> None:
        self._random, self._gifts = random.Random(0), 0  # noqa: S311
        first_day = timezone.localdate() - timedelta(days=DAYS)
        try:
            with self.outside.without_notifications():
                for number in range(DAYS):
                    self._play_day(number, start_of_day(first_day + timedelta(days=number)))
        finally:
            self.outside.control("clock")

    def do_the_morning(self, *, overlap_days: int = 3, layout: str = "fnb") -> None:
        """Read the providers, upload each account's statement, and match it."""
        proof.catch_up()
        read_providers()
        for account in BankAccount.objects.all():
            since = account.last_day() or account.opening_day
            file = self.outside.statement(account.currency, since - timedelta(overlap_days), layout)
            importing.import_statement(
                read_statement(file), actor=self.staff, runs_to=timezone.localdate()
            )
        match_lines()

    def _play_day(self, number: int, midnight: datetime) -> None:
        morning = midnight + timedelta(hours=8)
        self.outside.control("clock", now=morning.isoformat())
        incidents: dict[int, Callable[[], None]] = {
            0: self._open_the_cash_book,
            5: lambda: self._refund("payfast"),
            8: lambda: self._refund("ozow"),
            11: lambda: self._refund("snapscan"),
            12: lambda: self._refund("chip"),
            13: self._pay_the_causes,
            14: self._return_a_transfer,
            16: rail.give_causes_accounts,
            17: self._charge_back,
            19: self._take_usdt,
            21: self._sell_usdt,
            24: self.settle_partners,
            28: self._pay_the_causes,
        }
        with time_machine.travel(morning):
            close_due_boards()
            for refund in Refund.objects.filter(state=Refund.State.WAITING):
                send_refund.run_now(refund)
            if incident := incidents.get(number):
                incident()
            if number % 3 == 0 and number < 21:
                self._make_board(number // 3)
            self._pay_out()
            for board in self._open_boards():
                self._take_gifts(board)
            if (DAYS - 1 - number) % self.days_between_statements == 0:
                self.do_the_morning(layout="ofx" if number % 2 else "fnb")

    def _open_the_cash_book(self) -> None:
        opening.open_cash_book(day=timezone.localdate(), balances={}, actor=self.staff)
        for currency, (number, cents) in BANK_ACCOUNTS.items():
            opening.add_bank_account(
                name=f"Sample bank, {currency}",
                number=number,
                currency=currency,
                opening_cents=0,
                actor=self.staff,
            )
            top_up = capital.record_top_up(currency=currency, cents=cents, actor=self.staff)
            text = f"CREDIT TRANSFER {top_up.references[0]}"
            self.outside.bank(cents, text, currency=currency, source=top_up.key)
        rail.top_up(self.outside, self.staff)

    def _make_board(self, number: int) -> None:
        slug, method = BOARDS[number % len(BOARDS)]
        address, owner, partner = f"sample.family{number}@chipin.example", None, Partner.built_in()
        if slug == "site":
            owner = User.objects.for_email(address)
        else:
            partner = Partner.objects.get_or_create(slug=slug, defaults=PARTNERS[slug])[0]
        goal_cents = self._random.randrange(6, 9) * 100_00 * self.gifts_a_day
        account = rail.sample_account(number) if number else UNLISTED_ACCOUNT
        create_board(
            partner=partner,
            mode=Mode.LIVE,
            actor=SYSTEM,
            owner=owner,
            child_name=CHILDREN[number],
            message="A sample board.",
            gift_type=GiftType.CUSTOM,
            gift_data={"product_name": "A sample gift", "product_price": goal_cents},
            overflow_gift_data=Cause.objects.earliest("position").as_gift_data(),
            goal_cents=goal_cents,
            deadline=timezone.now() + timedelta(days=6, hours=12),
            payout_method=method,
            payout_email=address,
            bank_account=account if method == "bank_transfer" else None,
        )

    def _open_boards(self) -> QuerySet[DreamBoard]:
        return DreamBoard.objects.filter(status__in=OPEN_STATUSES).order_by("created_at")

    def _take_gifts(self, board: DreamBoard) -> None:
        ways = WAYS_TO_PAY[Currency(board.currency)]
        for _ in range(self.gifts_a_day):
            self._gifts += 1
            cents = self._random.choice([50_00, 100_00, 100_00, 150_00, 200_00])
            self.outside.give(
                board, cents, *ways[self._gifts % len(ways)], email="guest@example.com"
            )

    def _pay_out(self) -> None:
        holds.release_expired_holds()
        credit_due_payouts()
        rail.run_transfers(self.outside, self.staff)
        due = Payout.objects.payable(now=timezone.now()).order_by("created_at", "purpose")
        for payout in due.for_partners():
            confirm_payout(payout_id=payout.pk, external_ref="Sample", actor=PARTNER_KEY)
        by_hand = due.for_ops().exclude(payouts_left_to_the_rail())
        for payout in by_hand.filter(purpose=Payout.Purpose.GIFT):
            if payout.method.has_gift_card_code:  # bought by card, so with no reference of ours
                controls.confirm_as_staff(
                    payout_id=payout.pk,
                    external_ref="Sample order",
                    gift_card_code=f"SAMPLE-{payout.pk[-6:].upper()}",
                    actor=self.staff,
                )
                self.outside.bank(-payout.net_cents, "CARD PURCHASE TAKEALOT", source=payout.pk)
            else:
                controls.start_processing(payout_id=payout.pk, actor=self.staff)
                self._transfer(payout.pk, payout.net_cents)
        for wallet in Wallet.objects.filter(transfers=None):
            transfers.withdraw(
                wallet_id=wallet.pk,
                amount_cents=wallet.balance(),
                bank_account=rail.sample_account(100),
                actor=Actor("parent", str(wallet.user_id)),
            )
        self._pay_transfers()

    def _transfer(self, record_id: str, cents: int, currency: str = Currency.ZAR) -> None:
        text = f"INTERNET PMT TO {bank_reference(record_id)}"
        self.outside.bank(-cents, text, currency=currency, source=record_id)
        self.outside.bank(-1_50, "#PAYMENT FEE", currency=currency, source="charge")

    def _pay_transfers(self) -> None:
        rail.run_transfers(self.outside, self.staff)
        unsent = Transfer.objects.filter(status=PayoutStatus.PENDING)
        for transfer in unsent.exclude(left_to_the_rail()):
            transfers.start_paying(transfer_id=transfer.pk, actor=self.staff)
            self._transfer(transfer.pk, transfer.amount_cents, transfer.currency)

    def _latest_gift(self, provider: str) -> Contribution:
        """Return the provider's latest gift to an open board. If there is none, make one."""
        boards = self._open_boards()
        gifts = Contribution.objects.completed().filter(board__in=boards, provider=provider)
        return gifts.order_by("created_at").last() or self.outside.give(
            boards.filter(currency=Currency.ZAR).latest("created_at"), 100_00, provider
        )

    def _refund(self, provider: str) -> None:
        gift = self._latest_gift(provider)
        refund = send_refund.run_now(refund_contribution(contribution_id=gift.pk, actor=self.staff))
        if refund.state == Refund.State.FAILED:  # the provider has no API for it
            self._transfer(refund.pk, refund.amount_cents)

    def _return_a_transfer(self) -> None:
        """The bank returns the first payout, and its parent gives another account."""
        self.do_the_morning()
        paid = Payout.objects.filter(type="bank_transfer", status=PayoutStatus.COMPLETED)
        payout = paid.earliest("created_at")
        text = f"UNPAID ACCOUNT CLOSED {bank_reference(payout.pk)}"
        self.outside.bank(payout.net_cents, text, source=payout.pk)
        self.do_the_morning()
        change_payout_details(
            board_id=payout.board_id,
            actor=Actor("parent", str(payout.board.owner_id)),
            payout_method=payout.type,
            payout_email=payout.board.payout_email,
            bank_account=rail.sample_account(0),
        )

    def _charge_back(self) -> None:
        payment = Payment.objects.get(contribution=self._latest_gift("payfast"))
        self.outside.control(f"payfast/payments/{payment.provider_ref}/chargeback")
        book_chargeback(payment_id=payment.pk, actor=self.staff)
        record_lost(dispute_id=payment.disputes.get().pk, actor=self.staff)

    def _take_usdt(self) -> None:
        if usdt_config(Mode.LIVE):
            self.outside.give(self._open_boards().filter(currency=Currency.ZAR)[0], 200_00, "usdt")

    def _sell_usdt(self) -> None:
        if (config := usdt_config(Mode.LIVE)) is None:
            return
        invoice, wallet = Invoice.objects.exclude(contribution=None).get(), config.wallet_address
        micros, exchange = invoice.received_micros, config.contract  # any address but ours will do
        swept = self.outside.send_usdt({"from": invoice.address, "to": wallet, "micros": micros})
        sold = self.outside.send_usdt({"from": wallet, "to": exchange, "micros": micros})
        usdt.verify_transaction.run_now(
            usdt.record_transaction(kind=usdt.SWEEP, txid=swept, actor=self.staff)
        )
        sale = usdt.verify_transaction.run_now(
            usdt.record_transaction(
                kind=usdt.SALE, txid=sold, proceeds_cents=197_85, actor=self.staff
            )
        )
        self.outside.bank(sale.proceeds_cents, "EXCHANGE WITHDRAWAL", source=sale.pk)

    def settle_partners(self) -> None:
        for wallet in (
            each
            for each in PartnerWallet.objects.filter(partner__slug__in=PARTNERS)
            if each.balance() > 0
        ):
            transfers.set_settlement_account(
                partner_wallet_id=wallet.pk, bank_account=rail.sample_account(200), actor=SYSTEM
            )
            transfers.settle_partner(partner_wallet_id=wallet.pk, actor=self.staff)
        self._pay_transfers()

    def _pay_the_causes(self) -> None:
        for due in donation_batches.due_by_cause():
            batch = donation_batches.create_batch(
                cause_id=due.cause_id,
                cause_name=due.cause_name,
                currency=due.currency,
                actor=self.staff,
            )
            self._transfer(batch.pk, batch.total_cents)
