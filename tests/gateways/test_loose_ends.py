"""Payments and refunds that end in some way other than the usual."""

import uuid
from datetime import timedelta

import pytest

from apps.contributions import corrections, tasks
from apps.contributions.abandoned import abandon
from apps.contributions.checkout import order_for
from apps.contributions.models import Contribution, Difference, Payment, ProviderCall, Refund
from apps.contributions.payment_updates import apply_payment_update, record_progress
from apps.contributions.reconciliation.daily_comparison import compare
from apps.contributions.reconciliation.polling import reconcile_recent_payments
from apps.contributions.refunds.services import refund_contribution, refund_suspense
from apps.core.audit import SYSTEM
from apps.core.outbound import Reply
from apps.core.work.cleanup import run_cleanup_jobs
from apps.gateways.types import Outcome
from tests.support.factories import start
from tests.support.running import eventually, run_due_work

payfast, ozow, snapscan, chip = (
    pytest.mark.parametrize("provider", [name]) for name in ("payfast", "ozow", "snapscan", "chip")
)


def status_after(scene, contribution, **duration):
    scene.wait(**duration)
    contribution.refresh_from_db()
    return contribution.status


def differences(**filters):
    """The simulators also hold other tests' payments, which a comparison lists as missed."""
    listed = Difference.objects.filter(**filters)
    return list(listed.values_list("kind", "our_cents", "their_cents"))


def edit_ozow_rows(scene, monkeypatch, edit):
    """For answers that Ozow documents, and that its simulator never gives."""
    real = scene.gateway._pages
    monkeypatch.setattr(scene.gateway, "_pages", lambda *a, **kw: map(edit, real(*a, **kw)))


@payfast
def test_a_pending_payment_is_given_days(scene):
    gift = scene.guest().contribution
    record_progress(contribution_id=gift.pk, outcome=Outcome.PENDING, actor=SYSTEM)

    assert status_after(scene, gift, days=4) == "processing"
    assert status_after(scene, gift, days=2) == "failed"


@ozow
def test_an_incomplete_attempt_is_given_days(scene, monkeypatch):
    scene.misbehave(notify="never")
    guest = scene.guest()
    guest.press("failed")
    edit_ozow_rows(scene, monkeypatch, lambda row: {**row, "status": "Incomplete"})
    scene.gateway.cancel_checkout(order_for(guest.contribution))

    assert status_after(scene, guest.contribution, hours=2) == "pending"
    assert status_after(scene, guest.contribution, days=5) == "failed"


@ozow
def test_a_refund_that_bounces_is_listed(scene, monkeypatch):
    guest = scene.paid_guest()
    refund_contribution(contribution_id=guest.contribution.pk, amount_cents=50_00, actor=SYSTEM)
    for _ in range(3):
        scene.wait(hours=1)
    compare(scene.gateway)
    assert differences(payment__contribution=guest.contribution) == []

    edit_ozow_rows(
        scene,
        monkeypatch,
        lambda row: {**row, "status": "Returned"} if "transactionId" in row else row,
    )
    compare(scene.gateway)

    assert differences(payment__contribution=guest.contribution) == [("not_refunded", 50_00, 0)]


@ozow
def test_a_refused_refund_is_sent_again_with_a_new_key(scene):
    gift = scene.paid_guest().contribution
    scene.misbehave(decline=True)
    refund = refund_contribution(contribution_id=gift.pk, actor=SYSTEM)
    run_due_work(Refund)
    scene.misbehave()

    corrections.send_refund_again(refund_id=refund.pk, actor=SYSTEM)
    for _ in range(3):
        scene.wait(minutes=2)

    assert Refund.objects.values_list("state", "requests_made").get() == ("done", 1)


@pytest.mark.parametrize("provider", ["ozow", "chip"])
def test_one_unreadable_record_hides_no_other(scene, monkeypatch):
    scene.misbehave(notify="never")
    bad, good = scene.guest("50"), scene.guest("70")
    for guest in (bad, good):
        guest.press("paid")
    if scene.provider == "chip":
        Contribution.objects.filter(pk=bad.contribution.pk).update(checkout_id=str(uuid.uuid4()))
    else:

        def without_amount(row):
            if row.get("merchantReference") == bad.contribution.reference:
                del row["amount"]
            return row

        edit_ozow_rows(scene, monkeypatch, without_amount)

    compare(scene.gateway)

    assert differences(payment__contribution__board=scene.board) == [("missing_here", 0, 70_00)]
    assert differences(kind="unreadable") == [("unreadable", 0, 0)]


@pytest.mark.parametrize(
    ("provider", "figure", "nonsense"),
    [
        ("payfast", b",61.37,", b",n/a,"),
        ("snapscan", b'"totalAmount": 6137', b'"totalAmount": "n/a"'),
        ("snapscan", b'"totalAmount": 6137', b'"totalAmount": null'),
    ],
)
def test_an_unreadable_row_is_listed_and_its_checkout_stays_open(
    scene, monkeypatch, figure, nonsense
):
    scene.misbehave(notify="never")
    good, bad, also_good = scene.guest("50"), scene.guest("61.37"), scene.guest("70")
    for guest in (good, bad, also_good):
        guest.press("paid")
    real = scene.gateway.call

    def garbled(*args, **kwargs):
        reply = real(*args, **kwargs)
        return Reply(reply.status, reply.headers, reply.body.replace(figure, nonsense))

    with monkeypatch.context() as patch:
        patch.setattr(scene.gateway, "call", garbled)
        assert status_after(scene, bad.contribution, hours=2) == "pending"

    [payment] = scene.at_provider(bad)
    assert differences(provider_ref=payment["id"]) == [("unreadable", 0, 0)]
    assert sorted(Payment.objects.values_list("amount_cents", flat=True)) == [50_00, 70_00]
    assert status_after(scene, bad.contribution, minutes=5) == "completed"


@snapscan
@pytest.mark.parametrize(
    ("cents", "refunded", "listed"), [(100, [100, 0], []), (60, [0, 0], [("returned", 0, 60)])]
)
def test_a_refund_among_several_payments_goes_by_its_amount(scene, cents, refunded, listed):
    guest = scene.guest("200")
    link = guest.provider_page.replace("&strict=true", "")
    for page in (link.replace("amount=20000", "amount=100"), link):
        guest.provider_page = page
        guest.press("paid")
        guest.deliver_notices()
    wrong = Payment.objects.get(amount_cents=100)

    scene.simulators.act("snapscan", wrong.provider_ref, "refund", cents)
    compare(scene.gateway)

    payments = guest.contribution.payments.order_by("amount_cents")
    assert [payment.refunded_cents for payment in payments] == refunded
    assert differences(kind="returned", their_cents=cents) == listed


def dispute(scene, guest, *actions):
    for action in actions:
        scene.simulators.act("chip", guest.contribution.checkout_id, action)
        guest.deliver_notices()
        compare(scene.gateway)


@chip
def test_a_refund_of_a_reversed_chargeback_goes_straight_to_ops(scene):
    dispute(scene, scene.paid_guest(), "chargeback", "reverse_chargeback")

    refund = refund_suspense(payment_id=Payment.objects.in_suspense().get().pk, actor=SYSTEM)
    run_due_work(Refund)

    assert Refund.objects.get(pk=refund.pk).state == "failed"


@chip
def test_a_second_chargeback_takes_the_reversal(scene):
    guest = scene.paid_guest()

    dispute(scene, guest, "chargeback", "reverse_chargeback", "chargeback")
    assert [payment.refundable_cents for payment in Payment.objects.all()] == [0, 0]

    dispute(scene, guest, "reverse_chargeback")
    assert Payment.objects.in_suspense().get().amount_cents == 200_00


@chip
def test_a_late_payment_is_found_where_there_is_no_list(scene):
    scene.misbehave(notify="never")
    guest = scene.guest()
    abandon(contribution_id=guest.contribution.pk)
    guest.press("paid")

    reconcile_recent_payments(scene.gateway)

    assert Payment.objects.get().place == "pot"


@chip
class TestAHoldOnWhatWasMarkedAsPaid:
    @pytest.fixture
    def guest(self, scene):
        """Their card's hold came between ops' word and our telling CHIP."""
        guest = scene.guest("1000")
        corrections.mark_as_paid(
            contribution_id=guest.contribution.pk, bank_ref="EFT 1", actor=SYSTEM
        )
        guest.press("paid")
        return guest

    def status_at_chip(self, scene, guest):
        return scene.gateway._retrieve(guest.contribution.checkout_id)["status"]

    def releases(self):
        calls = ProviderCall.objects.filter(operation="release").order_by("created_at")
        return list(calls.values_list("state", "attempts"))

    def test_it_is_released(self, scene, guest):
        for _ in range(2):
            run_due_work(ProviderCall)

        assert self.status_at_chip(scene, guest) == "released"

    def test_a_refused_release_is_tried_again(self, scene, guest):
        scene.misbehave(decline=True)
        for _ in range(2):
            run_due_work(ProviderCall)
        assert (self.status_at_chip(scene, guest), self.releases()) == ("hold", [("waiting", 1)])

        scene.misbehave()
        scene.wait(minutes=1)

        assert (self.status_at_chip(scene, guest), self.releases()) == ("released", [("done", 2)])

    def test_a_release_that_fails_slowly_goes_to_ops_after_three_tries(self, scene, guest):
        scene.misbehave(slow="fail", delay_seconds=0.05)

        for _ in range(5):
            run_due_work(ProviderCall)
            eventually(lambda: self.status_at_chip(scene, guest) == "hold")
            for report in scene.gateway.look_up([order_for(guest.contribution)]):
                apply_payment_update(scene.gateway, report)

        assert self.releases() == [("done", 1), ("done", 1), ("failed", 1)]


def test_a_wallet_gift_that_was_never_paid_fails(board, time_machine):
    stranded = start(board, provider="wallet")
    time_machine.move_to(stranded.created_at + timedelta(minutes=11))
    fresh = start(board, provider="wallet")

    run_cleanup_jobs()

    states = board.contributions.values_list("pk", "status", "check_at")
    assert set(states) == {(stranded.pk, "failed", None), (fresh.pk, "pending", None)}


@snapscan
@pytest.mark.parametrize("timed_job", [tasks.poll_providers, tasks.reconcile_providers])
def test_each_timed_job_finds_a_payment_with_no_notification(
    scene, settings, monkeypatch, timed_job
):
    settings.GATEWAYS = {"live": {"snapscan": settings.GATEWAYS["live"]["snapscan"]}, "test": {}}
    for task in (tasks.check_open_checkouts, tasks.reconcile_recent_payments):
        monkeypatch.setattr(task, "apply_async", task.apply)
    scene.misbehave(notify="never")
    guest = scene.guest()
    guest.press("paid")
    scene.clock.shift(timedelta(minutes=2))

    timed_job()

    assert guest.contribution.payments.get().place == "pot"
