"""What every adapter must do against its simulator, however the simulator behaves."""

from datetime import timedelta

import pytest

from apps.contributions.checkout import order_for
from apps.contributions.corrections import replay_notification
from apps.contributions.models import Difference, Notification, Payment, Refund
from apps.contributions.reconciliation.daily_comparison import compare
from apps.contributions.reconciliation.polling import reconcile_recent_payments
from apps.contributions.refunds.sending import instructions
from apps.contributions.refunds.services import refund_contribution
from apps.core.audit import SYSTEM
from apps.gateways import registry
from tests.support.factories import BoardFactory, give
from tests.support.guest import Guest
from tests.support.pages import fields_of, html_of, text_of
from tests.support.running import eventually, run_due_work

every_provider = pytest.mark.parametrize("provider", registry.PROVIDERS)
refunding_providers = pytest.mark.parametrize("provider", ["payfast", "ozow", "chip"])
FAULTS = ["429", "500", "timeout_after_acting"]


def assert_paid_once(guest):
    guest.refresh()
    assert (guest.contribution.status, guest.contribution.payments.count()) == ("completed", 1)
    assert guest.board.raised_cents == guest.contribution.amount_cents


@every_provider
@pytest.mark.parametrize("manner", ["now", "twice", "out_of_order"])
def test_a_payment_is_booked_once(scene, manner):
    scene.misbehave(notify=manner)

    guest = scene.paid_guest("1234.57" if scene.provider != "chip" else "234.57")

    assert len(guest.notices()) == (1 if manner == "now" else 2)
    assert_paid_once(guest)


@every_provider
@pytest.mark.django_db(transaction=True)
def test_a_late_notification_arrives_over_http_by_itself(served, scene):
    scene.misbehave(notify="late", delay_seconds=0.2)
    guest = scene.guest()

    guest.press("paid")

    eventually(lambda: Notification.objects.filter(state="done").exists())
    assert_paid_once(guest)


@every_provider
def test_the_modes_do_not_mix(scene, simulators):
    board = BoardFactory(partner=scene.board.partner, mode="test")

    Guest(simulators, board).pay("200", scene.provider)

    assert (board.raised_cents, Payment.objects.get().mode) == (20000, "test")


@every_provider
def test_a_failed_attempt_credits_nothing_and_a_later_success_overrides_it(scene):
    guest = scene.guest()

    guest.press("failed")
    assert guest.deliver_notices() == [200]
    assert (guest.contribution.status, guest.board.raised_cents) == ("failed", 0)

    guest.press("paid")
    guest.deliver_notices()
    scene.wait(minutes=2)
    assert_paid_once(guest)


@every_provider
@pytest.mark.parametrize("part", ["body", "headers"])
def test_a_notification_that_was_tampered_with_is_refused(scene, simulators, part):
    guest = scene.guest()
    guest.press("paid")
    [notice] = guest.notices()
    if part == "body":
        notice["body"] = notice["body"].replace("a", "b", 1)
    else:
        notice["headers"] = {"Content-Type": notice["headers"]["Content-Type"]}
        notice["body"] = notice["body"].partition("&signature=")[0]

    assert simulators.deliver(notice).status_code == 400
    assert not Payment.objects.exists()


@every_provider
@pytest.mark.parametrize("fault", FAULTS)
def test_when_confirming_fails_the_provider_is_told_to_retry_and_so_do_we(scene, fault):
    guest = scene.guest()
    guest.press("paid")
    scene.misbehave(faults=[fault])

    assert guest.deliver_notices() == [503]
    assert guest.board.raised_cents == 0

    scene.clock.shift(timedelta(seconds=20))
    run_due_work(Notification)
    assert_paid_once(guest)


@every_provider
def test_a_stored_notification_can_be_replayed_without_harm(scene):
    guest = scene.paid_guest()

    replay_notification(notification_id=Notification.objects.get().pk, actor=SYSTEM)
    run_due_work(Notification)

    assert Notification.objects.values_list("state", "attempts").get() == ("done", 2)
    assert_paid_once(guest)


@every_provider
def test_payments_with_no_notification_are_found_on_every_page(scene, monkeypatch):
    monkeypatch.setattr(type(scene.gateway), "page_size", 2, raising=False)
    scene.misbehave(notify="never")
    guests = [scene.guest() for _ in range(3)]
    for _ in range(3):
        guests[0].press("failed")
    for guest in guests:
        guest.press("paid")

    scene.wait(minutes=2)

    assert scene.board.contributions.completed().count() == 3


@every_provider
def test_an_abandoned_checkout_expires_only_once_the_provider_has_answered(scene):
    guest = scene.guest()
    scene.wait(minutes=30)
    guest.refresh()
    assert guest.contribution.status == "pending"
    # The simulator's clock has not moved, so its link is ended by hand.
    if scene.gateway.opens_checkouts_remotely:
        scene.gateway.cancel_checkout(order_for(guest.contribution))

    scene.misbehave(faults=["500"] * 5)
    scene.wait(hours=1)
    guest.refresh()
    assert guest.contribution.status == "pending"

    scene.misbehave()
    scene.wait(minutes=5)
    guest.refresh()
    assert (guest.contribution.status, guest.contribution.check_at) == ("failed", None)


@pytest.mark.parametrize("provider", ["payfast", "snapscan"])
def test_a_link_that_is_paid_after_we_stopped_asking_is_still_found(scene):
    guest = scene.guest()
    scene.wait(minutes=75)
    scene.misbehave(notify="never")
    guest.press("paid")

    reconcile_recent_payments(scene.gateway)

    assert_paid_once(guest)


@pytest.mark.parametrize("provider", ["ozow", "chip"])
@pytest.mark.parametrize("fault", FAULTS)
def test_when_a_provider_is_down_the_guest_keeps_their_input(scene, simulators, fault):
    scene.misbehave(faults=[fault], faults_on="/payments" if scene.provider == "ozow" else "")
    guest = Guest(simulators, scene.board)

    page = guest.submit(
        amount="123", name="Zoë", message="Hooray", email="z@example.com", provider=scene.provider
    )

    kept = fields_of(html_of(page).select_one("main form"))
    assert "is not answering, and you have not been charged" in text_of(page)
    assert (kept["other_amount"], kept["name"], kept["message"]) == ("123", "Zoë", "Hooray")
    assert kept["provider"] == ("payfast" if scene.provider == "ozow" else "chip")

    again = guest.client.post(page.wsgi_request.path, {**kept, "provider": scene.provider})
    assert again["Location"].startswith(simulators.url)
    assert scene.board.contributions.count() == 1


@every_provider
def test_a_provider_is_offered_only_for_its_currency_and_mode(scene, client, settings):
    def offered():
        page = html_of(client.get(f"/{scene.board.slug}/contribute"))
        return {choice["value"] for choice in page.select("[name=provider]")}

    assert offered() == ({"chip"} if scene.provider == "chip" else {"payfast", "ozow", "snapscan"})
    del settings.GATEWAYS["live"][scene.provider]
    assert scene.provider not in offered()


def ask_refund(guest, cents=None):
    return refund_contribution(
        contribution_id=guest.contribution.pk, amount_cents=cents, actor=SYSTEM
    )


def returned(scene, guest):
    return sum(payment["returned_cents"] for payment in scene.at_provider(guest))


@refunding_providers
def test_part_refunds_go_through_the_provider(scene):
    guest = scene.paid_guest()

    for cents in (50_00, 50_00, None):
        ask_refund(guest, cents)
    for _ in range(4):
        scene.wait(minutes=2)

    assert returned(scene, guest) == 200_00
    assert [refund.status for refund in Refund.objects.all()] == ["completed"] * 3


@refunding_providers
@pytest.mark.parametrize("fault", FAULTS)
def test_a_refund_that_meets_a_fault_is_paid_exactly_once(scene, fault):
    guest = scene.paid_guest()
    refund = ask_refund(guest, 50_00)
    call = {
        "payfast": "POST /payfast/api/refunds",
        "ozow": "POST /ozow/v1/transactions",
        "chip": "/refund/",
    }
    scene.misbehave(faults=[fault], faults_on=call[scene.provider])

    run_due_work(Refund)
    assert returned(scene, guest) == (50_00 if fault == "timeout_after_acting" else 0)
    assert Refund.objects.get().status == "pending"
    for _ in range(3):
        scene.wait(minutes=2)

    refund.refresh_from_db()
    assert (refund.status, returned(scene, guest), Refund.objects.count()) == (
        "completed",
        50_00,
        1,
    )


@pytest.mark.parametrize("provider", ["ozow", "chip"])
@pytest.mark.parametrize(
    ("ending", "state", "cents"), [("succeed", "done", 50_00), ("fail", "failed", 0)]
)
def test_a_slow_refund_is_waited_for(scene, ending, state, cents):
    guest = scene.paid_guest()
    scene.misbehave(slow=ending, delay_seconds=0.3)
    paid = ask_refund(guest, 50_00).payment.as_booked_payment()

    run_due_work(Refund)
    assert Refund.objects.get().accepted_at is not None
    eventually(lambda: not scene.gateway.refund_totals(paid).is_one_under_way)
    scene.wait(minutes=2)

    assert (Refund.objects.get().state, returned(scene, guest)) == (state, cents)


@every_provider
def test_a_refund_that_the_provider_cannot_make_is_a_task_that_says_what_to_do(scene):
    guest = scene.paid_guest()
    scene.misbehave(decline=True)
    ask_refund(guest, 50_00)

    run_due_work(Refund)

    task, [payment] = Refund.objects.get(state="failed"), scene.at_provider(guest)
    assert f"50 of {scene.gateway.label} payment {payment['id']}" in instructions(task)
    assert payment["returned_cents"] == 0


@every_provider
def test_a_refund_made_at_the_provider_is_booked_once(scene, simulators):
    guest = scene.paid_guest()
    simulators.act(scene.provider, scene.at_provider(guest)[0]["id"], "refund", 75_00)

    for _ in range(2):
        guest.deliver_notices()
        compare(scene.gateway)

    guest.refresh()
    assert (guest.contribution.refunded_cents, guest.board.raised_cents) == (75_00, 125_00)
    assert guest.contribution.payments.get().refunds.values_list("cause", "state").get() == (
        "at_provider",
        "done",
    )


@every_provider
def test_the_daily_comparison_lists_each_difference_once(scene):
    agreed, changed = scene.paid_guest(), scene.paid_guest()
    scene.misbehave(notify="never")
    missed = scene.guest()
    missed.press("paid")
    invented = give(scene.board, provider=scene.provider)
    Payment.objects.filter(contribution=changed.contribution).update(amount_cents=1)
    scene.clock.shift(timedelta(hours=1))

    for _ in range(2):
        compare(scene.gateway)

    Payment.objects.filter(contribution=changed.contribution).update(amount_cents=200_00)
    listed = Difference.objects.filter(payment__contribution__board=scene.board)
    assert sorted(listed.values_list("kind", "payment__contribution")) == [
        ("amount", changed.contribution.pk),
        ("missing_here", missed.contribution.pk),
        ("missing_there", invented.pk),
    ]
    assert agreed.contribution.status == "completed"
