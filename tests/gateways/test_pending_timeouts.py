"""How long an unpaid contribution stays open before it fails."""

from datetime import timedelta

import pytest

from apps.contributions.checkout import build_order
from apps.contributions.payment_updates import record_progress
from apps.core.audit import SYSTEM
from apps.core.work.cleanup import run_cleanup_jobs
from apps.gateways.types import Outcome
from tests.gateways.helpers import edit_ozow_rows, status_after
from tests.support.factories import start


@pytest.mark.parametrize("provider", ["payfast"])
def test_a_pending_payment_times_out_only_after_days(scenario):
    contribution = scenario.guest().contribution
    record_progress(contribution_id=contribution.pk, outcome=Outcome.PENDING, actor=SYSTEM)

    assert status_after(scenario, contribution, days=4) == "processing"
    assert status_after(scenario, contribution, days=2) == "failed"


@pytest.mark.parametrize("provider", ["ozow"])
def test_an_incomplete_attempt_times_out_only_after_days(scenario, monkeypatch):
    scenario.set_faults(notify="never")
    guest = scenario.guest()
    guest.press("failed")
    edit_ozow_rows(scenario, monkeypatch, lambda row: {**row, "status": "Incomplete"})
    scenario.gateway.cancel_checkout(build_order(guest.contribution))

    assert status_after(scenario, guest.contribution, hours=2) == "pending"
    assert status_after(scenario, guest.contribution, days=5) == "failed"


def test_a_wallet_gift_that_was_never_paid_fails(board, time_machine):
    stale = start(board, provider="wallet")
    time_machine.move_to(stale.created_at + timedelta(minutes=11))
    fresh = start(board, provider="wallet")

    run_cleanup_jobs()

    states = board.contributions.values_list("pk", "status", "check_at")
    assert set(states) == {(stale.pk, "failed", None), (fresh.pk, "pending", None)}
