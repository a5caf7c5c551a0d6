"""Reconciliation finds missed payments, and copes with a provider's unreadable records."""

import uuid
from datetime import timedelta

import pytest

from apps.contributions import tasks
from apps.contributions.abandoned import abandon
from apps.contributions.models import Contribution, Payment
from apps.contributions.provider_calls import decide_on_hold
from apps.contributions.reconciliation.daily_comparison import compare
from apps.contributions.reconciliation.polling import reconcile_recent_payments
from apps.core.audit import SYSTEM
from apps.core.outbound import Response
from tests.gateways.helpers import differences, edit_ozow_rows, status_after


@pytest.mark.parametrize("provider", ["chip"])
def test_a_late_payment_is_found_at_a_provider_that_cannot_list_payments(scenario):
    scenario.set_faults(notify="never")
    guest = scenario.guest()
    abandon(contribution_id=guest.contribution.pk)
    guest.press("paid")

    reconcile_recent_payments(scenario.gateway)

    assert Payment.objects.get().place == "pot"


@pytest.mark.parametrize("provider", ["snapscan"])
@pytest.mark.parametrize("periodic_task", [tasks.poll_providers, tasks.reconcile_providers])
def test_each_periodic_task_finds_a_payment_with_no_notification(
    scenario, settings, monkeypatch, periodic_task
):
    settings.GATEWAYS = {"live": {"snapscan": settings.GATEWAYS["live"]["snapscan"]}, "test": {}}
    for task in (tasks.check_open_checkouts, tasks.reconcile_recent_payments):
        monkeypatch.setattr(task, "apply_async", task.apply)
    scenario.set_faults(notify="never")
    guest = scenario.guest()
    guest.press("paid")
    scenario.clock.shift(timedelta(minutes=2))

    periodic_task()

    assert guest.contribution.payments.get().place == "pot"


@pytest.mark.parametrize("provider", ["ozow", "chip"])
def test_one_unreadable_record_hides_no_other(scenario, monkeypatch):
    scenario.set_faults(notify="never")
    bad, good = scenario.guest("50"), scenario.guest("70")
    for guest in (bad, good):
        guest.press("paid")
    if scenario.provider == "chip":
        Contribution.objects.filter(pk=bad.contribution.pk).update(checkout_id=str(uuid.uuid4()))
    else:

        def without_amount(row):
            if row.get("merchantReference") == bad.contribution.reference:
                del row["amount"]
            return row

        edit_ozow_rows(scenario, monkeypatch, without_amount)

    compare(scenario.gateway)

    assert differences(payment__contribution__board=scenario.board) == [("missing_here", 0, 70_00)]
    assert differences(kind="unreadable") == [("unreadable", 0, 0)]


@pytest.mark.parametrize(
    ("provider", "original", "garbage"),
    [
        ("payfast", b",61.37,", b",n/a,"),
        ("snapscan", b'"totalAmount": 6137', b'"totalAmount": "n/a"'),
        ("snapscan", b'"totalAmount": 6137', b'"totalAmount": null'),
        ("paystack", b'"amount": 6137', b'"amount": null'),
    ],
)
def test_an_unreadable_row_is_listed_and_its_checkout_stays_open(
    scenario, monkeypatch, original, garbage
):
    scenario.set_faults(notify="never")
    good, bad, also_good = scenario.guest("50"), scenario.guest("61.37"), scenario.guest("70")
    for guest in (good, bad, also_good):
        guest.press("paid")
    real = scenario.gateway.call

    def garbled(*args, **kwargs):
        reply = real(*args, **kwargs)
        return Response(reply.status, reply.headers, reply.body.replace(original, garbage))

    with monkeypatch.context() as patch:
        patch.setattr(scenario.gateway, "call", garbled)
        assert status_after(scenario, bad.contribution, hours=2) == "pending"

    [payment] = scenario.provider_payments(bad)
    assert differences(provider_ref=payment["id"]) == [("unreadable", 0, 0)]
    assert sorted(Payment.objects.values_list("amount_cents", flat=True)) == [50_00, 70_00]
    assert status_after(scenario, bad.contribution, minutes=5) == "completed"


@pytest.mark.parametrize("provider", ["chip"])
def test_a_hold_that_was_captured_days_later_is_compared_for_a_week(scenario, simulators):
    held = scenario.paid_guest("1000").contribution
    scenario.clock.shift(timedelta(days=3))
    decide_on_hold(contribution_id=held.pk, capture=True, actor=SYSTEM)
    assert status_after(scenario, held, minutes=1) == "completed"
    scenario.clock.shift(timedelta(days=6, hours=12))
    simulators.act("chip", held.checkout_id, "refund", 100_00)

    compare(scenario.gateway)

    assert differences(payment__contribution=held) == []
    assert held.payments.get().refunds.get().amount_cents == 100_00


@pytest.mark.parametrize("provider", ["payfast", "ozow", "snapscan", "paystack"])
def test_a_payment_that_was_booked_days_after_it_began_is_not_called_missing(scenario):
    guest = scenario.guest()
    guest.press("paid")
    assert status_after(scenario, guest.contribution, days=5) == "completed"
    scenario.clock.shift(timedelta(days=6, hours=12))

    compare(scenario.gateway)

    assert differences(payment__contribution=guest.contribution) == []
