"""Chargebacks at CHIP, and their reversals."""

import pytest

from apps.contributions import disputes
from apps.contributions.models import Payment, Refund
from apps.contributions.reconciliation.daily_comparison import compare
from apps.contributions.refunds.services import refund_suspense
from apps.core.audit import SYSTEM
from apps.ledger import services as ledger
from apps.ledger.accounts import LOSSES
from apps.payouts.closing import close_board
from apps.payouts.services import confirm_payout
from tests.support.running import run_due_work


@pytest.fixture
def provider():
    return "chip"


def dispute(scenario, guest, *actions):
    for action in actions:
        scenario.simulators.act("chip", guest.contribution.checkout_id, action)
        guest.deliver_notifications()
        compare(scenario.gateway)


def test_a_chargeback_after_the_payout_and_its_reversal(scenario, simulators):
    guest = scenario.paid_guest()
    payout = close_board(board_id=scenario.board.pk, actor=SYSTEM).payouts.get()
    confirm_payout(payout_id=payout.pk, external_ref="Paid", actor=SYSTEM)
    purchase_id = guest.contribution.checkout_id

    simulators.act("chip", purchase_id, "chargeback")
    guest.deliver_notifications()
    assert (guest.contribution.status, ledger.balance(LOSSES)) == ("refunded", -194_00)

    simulators.act("chip", purchase_id, "reverse_chargeback")
    guest.deliver_notifications()
    disputes.set_against_losses(payment_id=Payment.objects.in_suspense().get().pk, actor=SYSTEM)
    assert ledger.balance(LOSSES) == 6_00


def test_a_refund_of_a_reversed_chargeback_goes_straight_to_ops(scenario):
    dispute(scenario, scenario.paid_guest(), "chargeback", "reverse_chargeback")

    refund = refund_suspense(payment_id=Payment.objects.in_suspense().get().pk, actor=SYSTEM)
    run_due_work(Refund)

    assert Refund.objects.get(pk=refund.pk).state == "failed"


def test_a_second_chargeback_takes_back_the_reversed_amount(scenario):
    guest = scenario.paid_guest()

    dispute(scenario, guest, "chargeback", "reverse_chargeback", "chargeback")
    assert [payment.refundable_cents for payment in Payment.objects.all()] == [0, 0]

    dispute(scenario, guest, "reverse_chargeback")
    assert Payment.objects.in_suspense().get().amount_cents == 200_00
