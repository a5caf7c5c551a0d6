"""Paystack's own cases, against its simulator."""

import hashlib
import hmac
import json
from datetime import timedelta

import pytest
from django.core import checks
from django.utils import timezone

from apps.contributions.checkout import build_order
from apps.contributions.models import Contribution, Payment, Refund
from apps.contributions.reconciliation.daily_comparison import compare
from apps.contributions.refunds.manual import send_refund_again
from apps.contributions.refunds.sending import manual_refund_instructions
from apps.contributions.refunds.services import refund_contribution
from apps.core.audit import SYSTEM
from apps.core.checks import STARTUP
from apps.gateways import registry
from tests.gateways.helpers import differences, status_after
from tests.support.factories import start
from tests.support.guest import Guest
from tests.support.pages import form_errors, form_values, html_of
from tests.support.running import eventually, run_due_work

pytestmark = [pytest.mark.slow, pytest.mark.parametrize("provider", ["paystack"])]


def act(scenario, guest, *actions, cents=None):
    [payment] = scenario.provider_payments(guest)
    for action in actions:
        scenario.simulators.act("paystack", payment["id"], action, cents)


def hear_everything_twice(scenario, guest):
    for _ in range(2):
        assert set(guest.deliver_notifications()) == {200}
        compare(scenario.gateway)
    guest.refresh()


def refunds_of(guest):
    refunds = Refund.objects.filter(payment__contribution=guest.contribution)
    return list(refunds.order_by("created_at").values_list("cause", "amount_cents", "state"))


def returned_cents(scenario, guest):
    return scenario.provider_payments(guest)[0]["returned_cents"]


def dispute_of(scenario, guest):
    listed = scenario.gateway.disputes(guest.contribution.created_at)
    [dispute] = [each for each in listed if each.reference == guest.contribution.reference]
    return dispute


class TestCheckout:
    def test_only_paystack_needs_an_email_address_and_nothing_typed_is_lost(self, scenario):
        guest, typed = Guest(scenario.simulators, scenario.board), {"name": "Zoë", "message": "Hi"}

        page = guest.submit(amount="350", provider="paystack", **typed)

        assert "Paystack needs an email address." in form_errors(page)["email"]
        kept = {**typed, "amount": "350", "provider": "paystack"}
        assert form_values(page).items() >= kept.items()
        assert [each["value"] for each in html_of(page).select("[data-needs-email]")] == [
            "paystack"
        ]
        assert guest.submit(provider="ozow").status_code == 302

    def test_a_checkout_whose_answer_was_lost_is_opened_again_paid_and_refunded(self, scenario):
        guest = Guest(scenario.simulators, scenario.board)
        scenario.set_faults(faults=["timeout_after_acting"])
        page = guest.submit(provider="paystack", email="guest@example.com")
        again = guest.client.post(
            page.wsgi_request.path, form_values(page) | {"provider": "paystack"}
        )
        guest.provider_page, guest.contribution = again["Location"], Contribution.objects.get()
        assert guest.contribution.checkout_id != guest.contribution.reference

        guest.press("paid")
        assert status_after(scenario, guest.contribution, minutes=2) == "completed"
        refund_contribution(contribution_id=guest.contribution.pk, actor=SYSTEM)
        for _ in range(2):
            scenario.advance_time(minutes=2)

        hear_everything_twice(scenario, guest)
        assert (guest.contribution.status, returned_cents(scenario, guest)) == ("refunded", 200_00)
        assert guest.contribution.payments.count() == 1

    @pytest.mark.parametrize("variant", ["", "unknown_is_404"])
    def test_a_checkout_that_paystack_never_heard_of_expires(self, scenario, variant):
        scenario.set_faults(variant=variant)
        contribution = start(scenario.board, provider="paystack")

        assert status_after(scenario, contribution, minutes=2) == "pending"
        assert status_after(scenario, contribution, hours=2) == "failed"

    def test_a_refused_key_is_not_read_as_unpaid(self, scenario):
        contribution = scenario.guest().contribution
        scenario.gateway.options["secret_key"] = "sk_live_revoked"

        assert status_after(scenario, contribution, hours=2) == "pending"

    def test_a_slow_payment_is_waited_for(self, scenario):
        scenario.set_faults(slow="succeed", delay_seconds=1.5, notify="never")
        guest = scenario.guest()
        guest.press("paid")

        assert status_after(scenario, guest.contribution, hours=2) == "processing"
        eventually(lambda: scenario.provider_payments(guest))
        assert status_after(scenario, guest.contribution, minutes=5) == "completed"

    def test_a_guest_who_was_charged_the_fee_on_top_goes_to_suspense(self, scenario):
        scenario.set_faults(variant="payer_bears_fee")

        guest = scenario.paid_guest()

        assert Payment.objects.values_list("amount_cents", "place").get() == (207_82, "suspense")
        assert guest.board.raised_cents == 0

    def test_only_the_set_channels_are_offered(self, scenario, settings):
        settings.GATEWAYS["live"]["paystack"]["channels"] = "EFT, qr"
        guest = scenario.guest()

        page = html_of(scenario.simulators.http.get(guest.provider_page))

        assert [each["value"] for each in page.select("[name=method]")] == ["eft", "qr"]
        assert registry.find("paystack", "live").method == "EFT or QR code"


class TestSettings:
    def test_a_hidden_checkout_still_books_and_refunds(self, scenario, settings):
        guest = scenario.guest()
        settings.GATEWAYS["live"]["paystack"]["checkout"] = "False"
        guest.press("paid")

        assert guest.deliver_notifications() == [200]
        refund_contribution(contribution_id=guest.contribution.pk, actor=SYSTEM)
        run_due_work(Refund)

        assert returned_cents(scenario, guest) == 200_00
        assert "provider" in form_errors(guest.submit(provider="paystack", email="a@example.com"))

    @pytest.mark.parametrize(("option", "value"), [("checkout", "nope"), ("channels", "card,ussd")])
    def test_a_bad_value_stops_start_up(self, scenario, settings, option, value):
        settings.GATEWAYS["live"]["paystack"][option] = value

        [problem] = checks.run_checks(tags=[STARTUP])

        assert f"PAYSTACK_LIVE_{option.upper()}" in problem.msg


@pytest.mark.parametrize("name", ["transfer.success", "subscription.create"])
def test_an_event_that_is_not_about_a_payment_is_accepted(scenario, calls, name):
    body = json.dumps({"event": name, "data": {"reference": "not-one-of-our-transfers"}})
    key = scenario.gateway.option("secret_key").encode()
    signature = hmac.new(key, body.encode(), hashlib.sha512).hexdigest()
    headers = {"Content-Type": "application/json", "x-paystack-signature": signature}

    response = scenario.simulators.deliver(
        {"url": "/api/webhooks/paystack", "body": body, "headers": headers}
    )

    assert (response.status_code, calls) == (200, [])
    assert not scenario.gateway.is_about_dispute(body.encode())


class TestRefunds:
    def test_one_that_needs_attention_is_a_task_and_is_never_sent_again(self, scenario):
        guest = scenario.paid_guest()
        scenario.set_faults(variant="needs_attention")
        refund = refund_contribution(
            contribution_id=guest.contribution.pk, amount_cents=50_00, actor=SYSTEM
        )
        for _ in range(2):
            scenario.advance_time(minutes=2)
        scenario.set_faults()

        send_refund_again(refund_id=refund.pk, actor=SYSTEM)
        scenario.advance_time(minutes=2)

        task = Refund.objects.get(state="failed")
        assert "until it has the guest's bank account" in manual_refund_instructions(task)
        assert returned_cents(scenario, guest) == 0
        act(scenario, guest, "complete_refund")
        hear_everything_twice(scenario, guest)
        assert refunds_of(guest) == [(refund.cause, 50_00, "done")]
        assert returned_cents(scenario, guest) == 50_00

    def test_a_whole_refund_is_no_chargeback(self, scenario):
        guest = scenario.paid_guest()

        act(scenario, guest, "refund")

        hear_everything_twice(scenario, guest)
        assert refunds_of(guest) == [("at_provider", 200_00, "done")]

    def test_a_disputed_payment_is_not_refunded_as_well(self, scenario):
        guest = scenario.paid_guest()
        act(scenario, guest, "dispute")
        refund_contribution(contribution_id=guest.contribution.pk, actor=SYSTEM)

        run_due_work(Refund)

        assert "has disputed this payment" in Refund.objects.get(state="failed").last_error
        act(scenario, guest, "lose_dispute")
        hear_everything_twice(scenario, guest)
        assert refunds_of(guest) == [("chargeback", 200_00, "done")]
        assert returned_cents(scenario, guest) == 200_00


class TestDisputes:
    def test_a_new_one_is_listed_with_its_due_date(self, scenario):
        guest = scenario.paid_guest()

        act(scenario, guest, "dispute")

        dispute = dispute_of(scenario, guest)
        assert (dispute.outcome, dispute.amount_cents) == ("needs_response", 200_00)
        assert dispute.payment_id == Payment.objects.get().provider_ref
        assert abs(dispute.due_at - timezone.now() - timedelta(hours=48)) < timedelta(minutes=1)
        bodies = [each["body"].encode() for each in guest.notifications()]
        assert [scenario.gateway.is_about_dispute(body) for body in bodies] == [False, True]

    @pytest.mark.parametrize(
        ("action", "outcome", "refunds"),
        [
            ("remind_dispute", "needs_response", []),
            ("answer_dispute", "under_review", []),
            ("win_dispute", "won", []),
            ("lose_dispute", "lost", [("chargeback", 200_00, "done")]),
            ("expire_dispute", "lost", [("chargeback", 200_00, "done")]),
        ],
    )
    def test_only_a_lost_one_moves_money(self, scenario, action, outcome, refunds):
        guest = scenario.paid_guest()

        act(scenario, guest, "dispute", action)

        hear_everything_twice(scenario, guest)
        assert (dispute_of(scenario, guest).outcome, refunds_of(guest)) == (outcome, refunds)
        assert differences(payment__contribution=guest.contribution) == []

    def test_a_loss_after_a_refund_takes_only_the_rest(self, scenario):
        guest = scenario.paid_guest()
        act(scenario, guest, "refund", cents=50_00)

        act(scenario, guest, "chargeback")

        updates = scenario.gateway.look_up([build_order(guest.contribution)])
        assert [(each.outcome, each.amount_cents) for each in updates] == [
            ("paid", 200_00),
            ("refunded", 50_00),
            ("charged_back", 0),
        ]

    def test_a_loss_of_a_part_leaves_the_rest_in_the_pot_to_be_refunded(self, scenario):
        guest = scenario.paid_guest()
        act(scenario, guest, "chargeback", cents=60_00)

        compare(scenario.gateway)  # with no event
        guest.refresh()
        assert guest.board.raised_cents == 140_00

        refund = refund_contribution(contribution_id=guest.contribution.pk, actor=SYSTEM)
        for _ in range(2):
            scenario.advance_time(minutes=2)
        hear_everything_twice(scenario, guest)
        assert refunds_of(guest) == [("at_provider", 60_00, "done"), (refund.cause, 140_00, "done")]

    def test_money_that_went_back_both_ways_is_a_difference(self, scenario):
        guest = scenario.paid_guest()
        act(scenario, guest, "refund", cents=50_00)

        act(scenario, guest, "chargeback", cents=200_00)

        hear_everything_twice(scenario, guest)
        listed = differences(payment__contribution=guest.contribution)
        assert listed == [("returned", 200_00, 250_00)]
