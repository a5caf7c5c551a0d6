"""Every poll obeys a provider's 429 and Retry-After, and no guest waits for one."""

import time
from datetime import timedelta

import pytest
from django.core.cache import cache
from django.utils import timezone
from django.utils.http import http_date

from apps.contributions.models import Comparison, Notification, ProviderCall, Refund, SavedCard
from apps.contributions.reconciliation.daily_comparison import run_comparison
from apps.contributions.reconciliation.polling import (
    check_open_checkouts,
    reconcile_recent_payments,
)
from apps.contributions.refunds.services import refund_contribution
from apps.core.audit import SYSTEM
from apps.gateways import registry
from apps.gateways.types import GatewayUnavailableError
from apps.payouts.closing import close_board
from tests.gateways.helpers import differences, status_after
from tests.support.guest import Guest
from tests.support.running import run_due_work

pytestmark = pytest.mark.slow

every_provider = pytest.mark.parametrize("provider", registry.PROVIDERS)


def throttle(scenario, retry_after="600"):
    """Have a poll refused, and return the guest whose payment it would have found."""
    guest = scenario.guest()
    guest.press("paid")
    scenario.set_faults(faults=["429"], retry_after=retry_after)
    assert status_after(scenario, guest.contribution, seconds=61) == "pending"
    return guest


def compare_as_work(scenario):
    comparison = Comparison.objects.create(**scenario.gateway.columns, day=timezone.localdate())
    return run_comparison.run_now(comparison)


@every_provider
@pytest.mark.parametrize("form", ["seconds", "date"])
def test_no_poll_is_made_until_the_time_is_up(scenario, calls, form):
    earlier = scenario.paid_guest().contribution
    guest = throttle(scenario, "600" if form == "seconds" else http_date(time.time() + 661))
    calls.clear()

    refund_contribution(contribution_id=earlier.pk, actor=SYSTEM)
    comparison = compare_as_work(scenario)  # now, since it would sleep through a short remainder
    scenario.advance_time(minutes=8)
    another_workers = registry.find(scenario.provider, "live")
    check_open_checkouts(another_workers)
    reconcile_recent_payments(another_workers)

    assert (calls, comparison.state) == ([], "waiting")
    assert status_after(scenario, guest.contribution, minutes=3) == "completed"


@every_provider
def test_a_guest_pays_while_polls_are_paused(scenario):
    throttle(scenario)

    assert scenario.paid_guest().contribution.status == "completed"


@pytest.mark.parametrize("provider", ["chip"])
def test_a_saved_card_is_charged_while_polls_are_paused(scenario, simulators, client, parent):
    scenario.paid_guest("50", client=client, save_card="on")
    throttle(scenario)

    Guest(simulators, scenario.board, client).submit(
        amount="70", provider=SavedCard.objects.get().pk
    )

    assert scenario.board.contributions.get(amount_cents=70_00).status == "completed"


@pytest.mark.parametrize("provider", ["chip"])
def test_queued_work_uses_one_attempt_on_a_long_pause(scenario):
    scenario.guest()
    throttle(scenario, "3000")
    close_board(board_id=scenario.board.pk, actor=SYSTEM)

    for _ in range(6):
        scenario.advance_time(minutes=9)

    assert set(ProviderCall.objects.values_list("state", "attempts")) == {("done", 2)}


@pytest.mark.parametrize("provider", ["payfast"])
def test_a_refund_uses_one_attempt_on_a_long_pause(scenario):
    paid = scenario.paid_guest().contribution
    throttle(scenario, "3000")
    refund_contribution(contribution_id=paid.pk, actor=SYSTEM)

    for minutes in (0, 20, 20, 11):
        scenario.clock.shift(timedelta(minutes=minutes))
        run_due_work(Refund)

    assert (Refund.objects.get().status, Refund.objects.get().attempts) == ("completed", 2)


@pytest.mark.parametrize("provider", ["payfast"])
def test_a_refused_confirmation_is_retried_only_when_the_time_is_up(scenario):
    guest = scenario.guest()
    guest.press("paid")
    scenario.set_faults(faults=["429"], retry_after="600")
    assert guest.deliver_notifications() == [503]

    states = []
    for minutes in (9, 2):
        scenario.clock.shift(timedelta(minutes=minutes))
        run_due_work(Notification)
        states.append(Notification.objects.get().state)

    assert states == ["waiting", "done"]


@pytest.mark.parametrize("provider", ["snapscan"])
def test_checkouts_that_a_refusal_skipped_are_polled_first(scenario, monkeypatch):
    guests, polled = [scenario.guest() for _ in range(3)], []
    real = scenario.gateway.look_up

    def allow_one_call(orders):
        updates = list(real(orders))
        polled.append(orders[0].reference)
        scenario.set_faults(faults=["429"], retry_after="30")
        return updates

    monkeypatch.setattr(scenario.gateway, "look_up", allow_one_call)
    for _ in guests:
        scenario.set_faults()
        scenario.advance_time(minutes=2)

    assert sorted(polled) == sorted(guest.contribution.reference for guest in guests)


@pytest.mark.parametrize("provider", ["chip"])
def test_the_daily_comparison_waits_out_a_short_pause_and_goes_on(scenario, monkeypatch):
    guest, waits = scenario.guest(), []
    guest.press("paid")
    scenario.set_faults(faults=["429"], retry_after="20")
    monkeypatch.setattr(time, "sleep", lambda s: (waits.append(s), scenario.clock.shift(s)))

    assert compare_as_work(scenario).state == "done"

    assert sum(waits) == pytest.approx(20, abs=2)
    assert differences(payment__contribution=guest.contribution) == [("missing_here", 0, 200_00)]


class TestHowLong:
    @pytest.fixture
    def is_called_after(self, listener, time_machine):
        """Move the clock on, poll a provider that answers `listener.reply`, and see if it heard."""
        time_machine.move_to(timezone.now().replace(microsecond=0), tick=False)

        def poll(seconds):
            time_machine.shift(seconds)
            before, now = len(listener.received), timezone.now()
            gateway = registry.PROVIDERS["snapscan"]("test", {"url": listener.url})
            with pytest.raises(GatewayUnavailableError):
                list(gateway.statement(now, now, []))
            return len(listener.received) > before

        return poll

    @pytest.mark.parametrize(
        ("status", "header", "seconds"),
        [
            (429, "120", 120),
            (503, "120", 120),
            (429, "86400", 3600),
            (429, "9" * 400, 3600),
            (429, "Fri, 31 Dec 9999 23:59:59 GMT", 3600),
            (429, "Sun Nov  6 08:49:37 1994", 5),
            (429, "0", 5),
            (429, "-3", 5),
            (429, "soon", 5),
        ],
        ids=lambda value: str(value)[:30],
    )
    def test_the_header_is_obeyed_within_bounds(
        self, listener, is_called_after, status, header, seconds
    ):
        listener.reply = lambda request: (status, {"Retry-After": header}, b"")

        assert [is_called_after(wait) for wait in (0, seconds - 1, 1)] == [True, False, True]

    def test_with_no_header_each_refusal_doubles_the_pause(self, listener, is_called_after):
        listener.reply = lambda request: (429, {}, b"")

        called = [is_called_after(wait) for wait in (0, 5, 9, 1, 19, 1)]

        assert called == [True, True, False, True, False, True]

    def test_without_redis_each_process_keeps_its_own_pause(
        self, listener, is_called_after, monkeypatch
    ):
        for name in ("get", "set"):  # as the cache behaves when it cannot connect
            monkeypatch.setattr(cache, name, lambda *args, **kwargs: None)
        monkeypatch.setattr("apps.gateways.throttling._unshared", {})
        listener.reply = lambda request: (429, {"Retry-After": "60"}, b"")

        assert [is_called_after(wait) for wait in (0, 59, 1)] == [True, False, True]
