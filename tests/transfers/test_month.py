"""A month of boards under the default rules: how many need a person, and whether thieves get paid.

The mix of honest boards is an assumption, and docs/transfers.md states it. It is not usage data.
"""

import random
from collections import Counter, defaultdict
from datetime import timedelta

import pytest
from django.utils import timezone

from apps.boards.banks import BRANCH_CODES
from apps.boards.models import Report
from apps.contributions.models import Payment
from apps.contributions.refunds.provider_refunds import book_chargeback
from apps.core.audit import SYSTEM
from apps.core.formats.dates import end_of_day
from apps.gateways.rails import Identity
from apps.payouts.closing import close_due_boards
from apps.payouts.models import Payout
from apps.transfers.identity import check_account
from apps.transfers.models import RailTransfer
from apps.transfers.subjects import subject_of
from tests.support.factories import give, start
from tests.support.transfers import (
    BIDVEST,
    CLOSED,
    ID_NUMBER,
    SOMEONE_ELSES,
    account,
    bank_board,
    change_account,
)

pytestmark = pytest.mark.slow

HONEST_BOARDS, DAYS = 150, 30
LISTED_BANKS = sorted(set(BRANCH_CODES) - {BIDVEST["bank"]})


class Month:
    """Runs each day's script in the morning, and then the workers and the parents' answers."""

    def __init__(self, rail):
        self.rail, self.random = rail, random.Random(0)
        self.scripts = defaultdict(list)
        self.honest, self.frauds, self.silent = [], {}, set()

    def on(self, day, action):
        self.scripts[day].append(action)

    def open_board(self, days, **changes):
        deadline = end_of_day(timezone.localdate() + timedelta(days=days))
        return bank_board(deadline=deadline, **changes)

    def add_honest_board(self):
        chance = self.random
        days = round(chance.triangular(1, 18, 7))
        first_day = chance.randrange(DAYS - days - 5)
        gifts = [
            chance.choice([50_00, 100_00, 100_00, 150_00, 200_00, 300_00])
            for _ in range(round(chance.triangular(2, 25, 9)))
        ]
        if chance.random() < 1 / 5:  # a grandparent
            gifts.append(chance.choice([500_00, 1000_00]))
        bank = BIDVEST["bank"] if chance.random() < 1 / 100 else chance.choice(LISTED_BANKS)
        ending = CLOSED if chance.random() < 1 / 25 else "5555"
        own_bank = {"bank": bank, "branch_code": BRANCH_CODES[bank]}

        def begin():
            board = self.open_board(days, bank_account=account(ending, **own_bank))
            self.honest.append(board)

            def some_day():  # most come soon after the link is shared
                return first_day + int(chance.triangular(0, days + 1, 0))

            for cents in gifts:
                self.on(some_day(), lambda cents=cents: give(board, cents))
                if chance.random() < 1 / 5:
                    self.on(some_day(), lambda: start(board))
            if chance.random() < 1 / 20:
                self.on(some_day(), lambda: change_account(board, account(**own_bank)))
            if chance.random() < 1 / 50:
                self.silent.add(board.pk)

        self.on(first_day, begin)

    def add_fraud(self, rule, *, days=5, gifts=(300_00,) * 4, then=None, ending="5555", **changes):
        """Script a board that looks honest but for what `rule` should catch."""

        def begin():
            board = self.open_board(days, **{"bank_account": account(ending), **changes})
            self.frauds[board.pk] = rule
            for cents in gifts:
                give(board, cents)
            if then:
                self.on(10 + days, lambda: then(board))

        self.on(10, begin)

    def play(self):
        for day in range(DAYS):
            for action in self.scripts[day]:
                action()
            for _ in range(2):
                self.rail.clock.shift(timedelta(hours=12))
                close_due_boards()
                self.rail.run()
                self.answer_as_parents()
                self.rail.run(seconds=5)

    def answer_as_parents(self):
        asked = RailTransfer.objects.filter(waits_for="identity").exclude(board_id__in=self.silent)
        for subject in map(subject_of, asked):
            check_account(
                user=subject.parent, account=subject.account, identity=Identity(ID_NUMBER)
            )
        for payout in Payout.objects.filter(status="failed"):
            change_account(payout.board, account())


def charge_back(board):
    payment = Payment.objects.filter(contribution__board=board).first()
    book_chargeback(payment_id=payment.pk, actor=SYSTEM)


def test_honest_boards_are_paid_with_no_person_and_each_fraud_is_stopped(rail, record_property):
    rail.set_faults("instant")
    month, mule = Month(rail), account()
    for _ in range(HONEST_BOARDS):
        month.add_honest_board()
    month.add_fraud("young_board", days=0)
    month.add_fraud("one_giver", gifts=[1800_00, 20_00, 20_00])
    month.add_fraud("unpaid_checkouts", then=lambda board: [start(board) for _ in range(25)])
    month.add_fraud("complaints", then=lambda b: Report.objects.create(board=b, reason="scam"))
    month.add_fraud("complaints", then=charge_back)
    month.add_fraud("shared_account", bank_account=mule)
    month.add_fraud("shared_account", bank_account=mule, days=9)
    month.add_fraud("details_changed", then=lambda board: change_account(board, account()))
    month.add_fraud("unconfirmed_account", gifts=[900_00] * 4, ending=SOMEONE_ELSES)
    month.add_fraud("limit", gifts=[2500_00] * 4)

    month.play()

    sent = {each["reference"] for each in rail.made()}
    for board_id, rule in month.frauds.items():
        transfers = RailTransfer.objects.filter(board_id=board_id)
        assert sent.isdisjoint(transfer.reference for transfer in transfers), rule
        assert rule in {name.partition(":")[0] for name in transfers.get(status="review").flags}
    payouts = Payout.objects.filter(board__in=month.honest, purpose="gift")
    paid = payouts.filter(status="completed").count()
    stopped = RailTransfer.objects.filter(
        subject_id__in=payouts.values("pk"), status__in=["review", "manual"]
    )
    causes = Counter("+".join(transfer.flags) or "unlisted_bank" for transfer in stopped)
    record_property("with no person", result := f"{paid} of {HONEST_BOARDS}: {dict(causes)}")
    assert paid + stopped.count() == HONEST_BOARDS
    assert paid >= 0.95 * HONEST_BOARDS, result
