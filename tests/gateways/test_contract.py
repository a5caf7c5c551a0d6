"""The contract that every adapter must meet against its simulator, with and without faults."""

from datetime import timedelta

import pytest

from apps.contributions.checkout import build_order
from apps.contributions.corrections import replay_notification
from apps.contributions.models import Difference, Notification, Payment, Refund
from apps.contributions.reconciliation.daily_comparison import compare
from apps.contributions.reconciliation.polling import reconcile_recent_payments
from apps.contributions.refunds.sending import manual_refund_instructions
from apps.contributions.refunds.services import refund_contribution
from apps.core.audit import SYSTEM
from apps.gateways import registry
from tests.support.factories import BoardFactory, give
from tests.support.guest import Guest
from tests.support.pages import fields_of, html_of, text_of
from tests.support.running import eventually, run_due_work

pytestmark = pytest.mark.slow

every_provider = pytest.mark.parametrize("provider", registry.PROVIDERS)
refunding_providers = pytest.mark.parametrize("provider", ["payfast", "ozow", "paystack", "chip"])
FAULTS = ["429", "500", "timeout_after_acting"]


def assert_paid_once(guest):
    guest.refresh()
    assert (guest.contribution.status, guest.contribution.payments.count()) == ("completed", 1)
    assert guest.board.raised_cents == guest.contribution.amount_cents


@every_provider
@pytest.mark.parametrize("notify_mode", ["now", "twice", "out_of_order"])
def test_a_payment_is_booked_once(scenario, notify_mode):
    scenario.set_faults(notify=notify_mode)

    guest = scenario.paid_guest("1234.57" if scenario.provider != "chip" else "234.57")

    assert len(guest.notifications()) == (1 if notify_mode == "now" else 2)
    assert_paid_once(guest)


@every_provider
@pytest.mark.django_db(transaction=True)
def test_a_late_notification_arrives_over_http_by_itself(served, scenario):
    scenario.set_faults(notify="late", delay_seconds=0.2)
    guest = scenario.guest()

    guest.press("paid")

    eventually(lambda: Notification.objects.filter(state="done").exists())
    assert_paid_once(guest)


@every_provider
def test_the_modes_do_not_mix(scenario, simulators):
    board = BoardFactory(partner=scenario.board.partner, mode="test")

    Guest(simulators, board).pay("200", scenario.provider)

    assert (board.raised_cents, Payment.objects.get().mode) == (20000, "test")


@every_provider
def test_a_failed_attempt_credits_nothing_and_a_later_success_overrides_it(scenario):
    guest = scenario.guest()

    guest.press("failed")
    if scenario.provider == "paystack":  # it has no event for a failure
        scenario.advance_time(minutes=2)
    assert guest.deliver_notifications() == ([] if scenario.provider == "paystack" else [200])
    assert (guest.contribution.status, guest.board.raised_cents) == ("failed", 0)

    guest.press("paid")
    guest.deliver_notifications()
    scenario.advance_time(minutes=2)
    assert_paid_once(guest)


@every_provider
@pytest.mark.parametrize("part", ["body", "headers"])
def test_a_notification_that_was_tampered_with_is_refused(scenario, simulators, part):
    guest = scenario.guest()
    guest.press("paid")
    [notification] = guest.notifications()
    if part == "body":
        notification["body"] = notification["body"].replace("a", "b", 1)
    else:
        notification["headers"] = {"Content-Type": notification["headers"]["Content-Type"]}
        notification["body"] = notification["body"].partition("&signature=")[0]

    assert simulators.deliver(notification).status_code == 400
    assert not Payment.objects.exists()


@every_provider
@pytest.mark.parametrize("fault", FAULTS)
def test_a_failed_confirmation_returns_503_and_is_retried(scenario, fault):
    guest = scenario.guest()
    guest.press("paid")
    scenario.set_faults(faults=[fault])

    assert guest.deliver_notifications() == [503]
    assert guest.board.raised_cents == 0

    scenario.clock.shift(timedelta(seconds=20))
    run_due_work(Notification)
    assert_paid_once(guest)


@every_provider
def test_a_stored_notification_can_be_replayed_without_harm(scenario):
    guest = scenario.paid_guest()

    replay_notification(notification_id=Notification.objects.get().pk, actor=SYSTEM)
    run_due_work(Notification)

    assert Notification.objects.values_list("state", "attempts").get() == ("done", 2)
    assert_paid_once(guest)


@every_provider
def test_payments_with_no_notification_are_found_on_every_page(scenario, monkeypatch):
    monkeypatch.setattr(type(scenario.gateway), "page_size", 2, raising=False)
    scenario.set_faults(notify="never")
    guests = [scenario.guest() for _ in range(3)]
    for _ in range(3):
        guests[0].press("failed")
    for guest in guests:
        guest.press("paid")

    scenario.advance_time(minutes=2)

    assert scenario.board.contributions.completed().count() == 3


@every_provider
def test_an_abandoned_checkout_expires_only_after_a_successful_poll(scenario):
    guest = scenario.guest()
    scenario.advance_time(minutes=30)
    guest.refresh()
    assert guest.contribution.status == "pending"
    # The simulator's clock has not moved, so its link is ended by hand.
    if scenario.gateway.opens_checkouts_remotely:
        scenario.gateway.cancel_checkout(build_order(guest.contribution))

    scenario.set_faults(faults=["500"] * 5)
    scenario.advance_time(hours=1)
    guest.refresh()
    assert guest.contribution.status == "pending"

    scenario.set_faults()
    scenario.advance_time(minutes=5)
    guest.refresh()
    assert (guest.contribution.status, guest.contribution.check_at) == ("failed", None)


@pytest.mark.parametrize("provider", ["payfast", "snapscan", "paystack"])
def test_a_link_that_is_paid_after_polling_stopped_is_still_found(scenario):
    guest = scenario.guest()
    scenario.advance_time(minutes=75)
    scenario.set_faults(notify="never")
    guest.press("paid")

    reconcile_recent_payments(scenario.gateway)

    assert_paid_once(guest)


@pytest.mark.parametrize("provider", ["ozow", "paystack", "chip"])
@pytest.mark.parametrize("fault", FAULTS)
def test_when_a_provider_is_down_the_guest_keeps_their_input(scenario, simulators, fault):
    scenario.set_faults(
        faults=[fault], faults_on="/payments" if scenario.provider == "ozow" else ""
    )
    guest = Guest(simulators, scenario.board)

    page = guest.submit(
        amount="123",
        name="Zoë",
        message="Hooray",
        email="z@example.com",
        provider=scenario.provider,
    )

    redisplayed = fields_of(html_of(page).select_one("main form"))
    assert "is not answering, and you have not been charged" in text_of(page)
    assert (redisplayed["other_amount"], redisplayed["name"], redisplayed["message"]) == (
        "123",
        "Zoë",
        "Hooray",
    )
    assert redisplayed["provider"] == ("chip" if scenario.provider == "chip" else "payfast")

    again = guest.client.post(
        page.wsgi_request.path, {**redisplayed, "provider": scenario.provider}
    )
    assert again["Location"].startswith(simulators.url)
    assert scenario.board.contributions.count() == 1


@every_provider
def test_a_provider_is_offered_only_for_its_currency_and_mode(scenario, client, settings):
    def offered():
        page = html_of(client.get(f"/{scenario.board.slug}/contribute"))
        return {choice["value"] for choice in page.select("[name=provider]")}

    assert offered() == (
        {"chip"} if scenario.provider == "chip" else {"payfast", "ozow", "snapscan", "paystack"}
    )
    del settings.GATEWAYS["live"][scenario.provider]
    assert scenario.provider not in offered()


def request_refund(guest, cents=None):
    return refund_contribution(
        contribution_id=guest.contribution.pk, amount_cents=cents, actor=SYSTEM
    )


def returned_cents(scenario, guest):
    return sum(payment["returned_cents"] for payment in scenario.provider_payments(guest))


@refunding_providers
def test_partial_refunds_go_through_the_provider(scenario):
    guest = scenario.paid_guest()

    for cents in (50_00, 50_00, None):
        request_refund(guest, cents)
    for _ in range(4):
        scenario.advance_time(minutes=2)

    assert returned_cents(scenario, guest) == 200_00
    assert [refund.status for refund in Refund.objects.all()] == ["completed"] * 3


@refunding_providers
@pytest.mark.parametrize("fault", FAULTS)
def test_a_refund_that_meets_a_fault_is_paid_exactly_once(scenario, fault):
    guest = scenario.paid_guest()
    refund = request_refund(guest, 50_00)
    call = {
        "payfast": "POST /payfast/api/refunds",
        "ozow": "POST /ozow/v1/transactions",
        "paystack": "POST /paystack/refund",
        "chip": "/refund/",
    }
    scenario.set_faults(faults=[fault], faults_on=call[scenario.provider])

    run_due_work(Refund)
    assert returned_cents(scenario, guest) == (50_00 if fault == "timeout_after_acting" else 0)
    assert Refund.objects.get().status == "pending"
    for _ in range(3):
        scenario.advance_time(minutes=2)

    refund.refresh_from_db()
    assert (refund.status, returned_cents(scenario, guest), Refund.objects.count()) == (
        "completed",
        50_00,
        1,
    )


@pytest.mark.parametrize("provider", ["ozow", "paystack", "chip"])
@pytest.mark.parametrize(
    ("slow_result", "state", "cents"), [("succeed", "done", 50_00), ("fail", "failed", 0)]
)
def test_a_slow_refund_is_waited_for(scenario, slow_result, state, cents):
    guest = scenario.paid_guest()
    scenario.set_faults(slow=slow_result, delay_seconds=0.3)
    paid = request_refund(guest, 50_00).payment.as_booked_payment()

    run_due_work(Refund)
    assert Refund.objects.get().accepted_at is not None
    eventually(lambda: not scenario.gateway.refund_totals(paid).has_pending_refund)
    scenario.advance_time(minutes=2)

    assert (Refund.objects.get().state, returned_cents(scenario, guest)) == (state, cents)


@every_provider
def test_a_refund_that_the_provider_cannot_make_is_a_task_that_says_what_to_do(scenario):
    guest = scenario.paid_guest()
    scenario.set_faults(decline=True)
    request_refund(guest, 50_00)

    run_due_work(Refund)

    task, [payment] = Refund.objects.get(state="failed"), scenario.provider_payments(guest)
    assert f"50 of {scenario.gateway.label} payment {payment['id']}" in manual_refund_instructions(
        task
    )
    assert payment["returned_cents"] == 0


@every_provider
def test_a_refund_made_at_the_provider_is_booked_once(scenario, simulators):
    guest = scenario.paid_guest()
    simulators.act(scenario.provider, scenario.provider_payments(guest)[0]["id"], "refund", 75_00)

    for _ in range(2):
        guest.deliver_notifications()
        compare(scenario.gateway)

    guest.refresh()
    assert (guest.contribution.refunded_cents, guest.board.raised_cents) == (75_00, 125_00)
    assert guest.contribution.payments.get().refunds.values_list("cause", "state").get() == (
        "at_provider",
        "done",
    )


@every_provider
def test_the_daily_comparison_lists_each_difference_once(scenario):
    matching, changed = scenario.paid_guest(), scenario.paid_guest()
    scenario.set_faults(notify="never")
    missed = scenario.guest()
    missed.press("paid")
    only_ours = give(scenario.board, provider=scenario.provider)
    Payment.objects.filter(contribution=changed.contribution).update(amount_cents=1)
    scenario.clock.shift(timedelta(hours=1))

    for _ in range(2):
        compare(scenario.gateway)

    Payment.objects.filter(contribution=changed.contribution).update(amount_cents=200_00)
    listed = Difference.objects.filter(payment__contribution__board=scenario.board)
    assert sorted(listed.values_list("kind", "payment__contribution")) == [
        ("amount", changed.contribution.pk),
        ("missing_here", missed.contribution.pk),
        ("missing_there", only_ours.pk),
    ]
    assert matching.contribution.status == "completed"
