"""A dispute at Paystack's simulator, from its arrival to the books."""

import pytest

from apps.contributions.models import Dispute, Refund
from apps.contributions.tasks import check_disputes


@pytest.fixture
def provider():
    return "paystack"


@pytest.fixture
def guest(scenario):
    return scenario.paid_guest()


def act(guest, action, cents=None):
    payment_id = guest.contribution.payments.get().provider_ref
    guest.simulators.act("paystack", payment_id, action, cents)


def dispute_of(guest):
    # The simulator also lists the disputes of earlier tests.
    return Dispute.objects.get(payment__contribution=guest.contribution)


def notified(guest, action, cents=None):
    act(guest, action, cents)
    assert set(guest.deliver_notifications()) == {200}
    return dispute_of(guest)


def test_a_notified_dispute_has_paystacks_due_date_and_can_be_won(guest):
    dispute = notified(guest, "dispute")
    assert (dispute.status, dispute.is_due_assumed) == ("needs_response", False)
    assert dispute.payment.contribution == guest.contribution

    dispute = notified(guest, "win_dispute")
    assert (dispute.status, bool(dispute.closed_at), Refund.objects.exists()) == (
        "won",
        True,
        False,
    )


def test_the_poll_finds_a_dispute_whose_notification_was_lost(scenario, guest):
    act(guest, "dispute")
    act(guest, "answer_dispute")

    check_disputes("paystack", scenario.gateway.mode)

    assert dispute_of(guest).status == "under_review"


def test_a_lost_dispute_is_charged_back_and_closed_with_no_one_acting(guest):
    dispute = notified(guest, "chargeback")

    assert (dispute.status, bool(dispute.closed_at)) == ("lost", True)
    assert Refund.objects.get().cause == "chargeback"


def test_losing_half_of_a_payment_takes_that_half_once(guest, finance):
    finance.does(notified(guest, "chargeback", 100_00), "record_lost")

    assert Refund.objects.get().amount_cents == 100_00
