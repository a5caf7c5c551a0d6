"""Random histories of one board. After each step, every cent paid is in exactly one place."""

import random
from collections import Counter
from contextlib import suppress

import pytest
from django.core.exceptions import ValidationError
from django.db.models import Sum

from apps.boards.services import cancel_board
from apps.contributions import corrections
from apps.contributions.models import Payment, Refund
from apps.contributions.payment_updates import record_progress
from apps.contributions.refunds import provider_refunds
from apps.contributions.refunds import services as refunds
from apps.core.audit import SYSTEM
from apps.core.errors import Conflict
from apps.gateways.types import Outcome
from apps.ledger.models import Line
from apps.payouts import closing
from apps.payouts import services as payouts
from apps.payouts.models import LossMovement
from tests.support.factories import BoardFactory, pay, start
from tests.support.running import assert_books_in_order

pytestmark = pytest.mark.slow


class History:
    def __init__(self, seed):
        self.random = random.Random(seed)
        self.board = BoardFactory(goal_cents=self.random.randrange(100_00, 3000_00))
        self.guests = [start(self.board, self.random.randrange(20_00, 900_00)) for _ in range(10)]
        # The provider's own record, which is what the books must agree with.
        self.payments_sent = []

    def pick(self, rows):
        """Return a random row. With none, the step is skipped like any other that is refused."""
        if not (rows := list(rows)):
            raise Conflict("none", reason="none")
        return self.random.choice(rows)

    def pick_payment(self, **filters):
        return self.pick(Payment.objects.filter(**filters).order_by("provider_ref")).pk

    def pick_payout(self):
        return self.pick(self.board.payouts.order_by("created_at")).pk

    def receive_payment(self, **overrides):
        guest = self.pick(self.guests)
        fields = {
            "provider_ref": f"{len(self.payments_sent):03d}",
            "amount_cents": guest.amount_cents,
            **overrides,
        }
        self.payments_sent.append((guest, fields))
        pay(guest, **fields)

    def wrong_amount(self):
        self.receive_payment(amount_cents=self.random.randrange(1, 20_00))

    def unknown_reference(self):
        self.receive_payment(contribution_id=None)

    def repeat(self):
        guest, fields = self.pick(self.payments_sent)
        pay(guest, **fields)

    def fail(self):
        record_progress(
            contribution_id=self.pick(self.guests).pk, outcome=Outcome.FAILED, actor=SYSTEM
        )

    def close(self):
        closing.close_board(board_id=self.board.pk, actor=SYSTEM)

    def cancel(self):
        cancel_board(board_id=self.board.pk, actor=SYSTEM)

    def refund(self):
        amount = self.random.choice([None, self.random.randrange(1, 300_00)])
        refunds.refund_contribution(
            contribution_id=self.pick(self.guests).pk, amount_cents=amount, actor=SYSTEM
        )

    def send_refund(self):
        refunds.record_refund_sent(
            refund_id=self.pick(Refund.objects.order_by("created_at")).pk, actor=SYSTEM
        )

    def refund_at_provider(self):
        provider_refunds.match_provider_total(
            payment_id=self.pick_payment(),
            refunded_cents=self.random.randrange(1, 400_00),
            actor=SYSTEM,
        )

    def chargeback(self):
        provider_refunds.book_chargeback(payment_id=self.pick_payment(), actor=SYSTEM)

    def credit_suspense(self):
        corrections.credit_suspense(
            payment_id=self.pick_payment(place="suspense"), board_id=self.board.pk, actor=SYSTEM
        )

    def confirm_payout(self):
        payouts.confirm_payout(payout_id=self.pick_payout(), external_ref="REF", actor=SYSTEM)

    def fail_payout(self):
        payouts.fail_payout(payout_id=self.pick_payout(), error_code="NO", actor=SYSTEM)

    def cancel_payout(self):
        payouts.cancel_payout(payout_id=self.pick_payout(), actor=SYSTEM)

    def pay_out_remainder(self):
        closing.pay_out_remainder(board_id=self.board.pk, actor=SYSTEM)

    WEIGHTS = {
        receive_payment: 16,
        repeat: 4,
        fail: 3,
        wrong_amount: 2,
        unknown_reference: 1,
        close: 3,
        cancel: 0.7,
        refund: 6,
        send_refund: 3,
        refund_at_provider: 2,
        chargeback: 2,
        credit_suspense: 2,
        confirm_payout: 3,
        fail_payout: 5,
        cancel_payout: 3,
        pay_out_remainder: 2,
    }

    def step(self):
        [action] = self.random.choices(list(self.WEIGHTS), list(self.WEIGHTS.values()))
        with suppress(Conflict, ValidationError):
            action(self)

    def check(self):
        board = self.board
        board.refresh_from_db()
        held = Counter(dict(Line.objects.values_list("account").annotate(Sum("amount"))))
        paid = sum(fields["amount_cents"] for _guest, fields in self.payments_sent)
        in_payouts = sum(payout.net_cents for payout in board.payouts.not_cancelled())
        in_suspense = sum(payment.refundable_cents for payment in Payment.objects.in_suspense())
        refunded = sum(refund.amount_cents for refund in Refund.objects.all())
        # What the provider took for a guest who had been paid back already.
        twice = LossMovement.objects.filter(kind__in=["refunded_twice", "charged_back_twice"])
        refunded += sum(movement.amount_cents for movement in twice)

        # Losses are below zero: money that was paid out and then taken back from us.
        assert (
            paid
            == board.pot_net_cents
            + board.fee_cents
            + in_payouts
            + in_suspense
            + refunded
            + held["losses"]
        )
        assert (held["pot"], held["fees"], held["suspense"]) == (
            board.pot_net_cents,
            board.fee_cents,
            in_suspense,
        )
        assert held["payout_due"] + held["paid_out"] == in_payouts
        if board.status == "cancelled":
            assert board.raised_cents == in_payouts == 0
        if board.is_open:
            assert (board.status == "funded") == (board.raised_cents >= board.goal_cents)


@pytest.mark.django_db
@pytest.mark.parametrize("seed", range(25))
def test_every_cent_is_in_one_place(seed):
    history = History(seed)

    for _ in range(45):
        history.step()
        history.check()

    assert_books_in_order()
