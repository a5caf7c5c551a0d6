"""Learning what became of a transfer, by polling and from webhooks."""

import json
from datetime import timedelta

import pytest

from apps.payouts.models import Payout
from tests.support.mailbox import mails
from tests.support.transfers import (
    fail_sending,
    transfer_of,
)


@pytest.mark.parametrize(
    ("status", "transfer_status", "payout_status"),
    [
        ("otp", "pending", "processing"),
        ("received", "pending", "processing"),
        ("pending", "pending", "processing"),
        ("success", "succeeded", "completed"),
        ("failed", "failed", "failed"),
        ("reversed", "failed", "failed"),
        ("abandoned", "cancelled", "pending"),
        ("rejected", "cancelled", "pending"),
        ("blocked", "cancelled", "pending"),
    ],
)
def test_polling_finds_each_status(rail, status, transfer_status, payout_status):
    payout = rail.sent()
    transfer = transfer_of(payout)

    rail.end(payout, status)

    transfer.refresh_from_db()
    assert (transfer.status, payout.status) == (transfer_status, payout_status)
    assert bool(mails("is waiting for you")) == (payout_status == "failed")


def test_a_transfer_that_we_failed_to_approve_goes_to_ops_and_not_round_again(rail, finance):
    payout = rail.sent()

    rail.end(payout, "blocked")
    rail.run(minutes=1)

    assert len(rail.made()) == 1
    assert "“blocked”" in finance.worklist("transfers_to_review")


def test_ops_pass_on_a_one_time_code(rail, finance):
    rail.set_faults("otp")
    payout = rail.sent()
    assert "one-time code" in finance.worklist("transfers_stuck")
    assert not mails("on its way")

    finance.does(transfer_of(payout), "give_code", one_time_code="654321")
    rail.run()
    assert "The code was refused" in finance.worklist("transfers_stuck")

    finance.does(transfer_of(payout), "give_code", one_time_code="123 456")
    rail.run()
    assert rail.made()[0]["status"] in ("pending", "success")
    assert not transfer_of(payout).one_time_code
    assert not finance.worklist("transfers_stuck")


def test_a_webhook_prompts_a_look_up_and_is_not_believed(rail):
    payout = rail.sent()
    reference = transfer_of(payout).reference
    rail.control(f"transfers/{reference}/success")
    rail.control(f"transfers/{reference}/pending")
    (success,) = rail.webhooks(payout)

    assert rail.simulators.deliver(success).status_code == 200
    assert Payout.objects.get().status == "processing"

    rail.control(f"transfers/{reference}/failed")
    assert rail.simulators.deliver(rail.webhooks(payout)[-1]).status_code == 200
    assert Payout.objects.get().status == "failed"


def test_a_webhook_with_a_wrong_signature_prompts_nothing(rail):
    payout = rail.sent()
    rail.control(f"transfers/{transfer_of(payout).reference}/success")
    (real,) = rail.webhooks(payout)

    altered = {**real, "body": json.dumps(json.loads(real["body"]), indent=1)}

    assert rail.simulators.deliver(altered).status_code == 400
    assert Payout.objects.get().status == "processing"


def test_a_transfer_that_ops_recorded_as_paid_still_learns_the_rails_id(rail, finance):
    payout = rail.closed()
    fail_sending(rail, "timeout_after_acting")
    rail.run(days=1)
    rail.clock.shift(timedelta(hours=2))

    finance.does(transfer_of(payout), "record_outcome", was_paid="paid")
    assert "It was not paid after all" in finance.offered(transfer_of(payout))
    rail.end(payout)

    assert transfer_of(payout).external_id
    assert "It was not paid after all" not in finance.offered(transfer_of(payout))
