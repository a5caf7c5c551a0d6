"""Disputes that a provider lists."""

from dataclasses import replace
from datetime import timedelta
from functools import partial

import pytest
from django.utils import timezone

from apps.contributions import tasks
from apps.contributions.dispute_tracking.updates import apply_dispute_update
from apps.contributions.models import Dispute, Notification, Refund
from apps.contributions.refunds.provider_refunds import book_chargeback
from apps.contributions.signals import notification_processed
from apps.core.audit import SYSTEM
from apps.gateways import registry
from apps.gateways.payfast import PayFast
from apps.gateways.types import DisputeOutcome, DisputeUpdate, GatewayUnavailableError
from tests.support.factories import pay, start
from tests.support.mailbox import mails
from tests.support.running import race, run_due_work

pytestmark = pytest.mark.django_db


class Listing:
    """The list of a provider that has one dispute, of R200, on its payment `pf-1`."""

    def __init__(self):
        self.opened_at, self.is_down = timezone.now(), False
        due_at = self.opened_at + timedelta(days=3)
        self.update = DisputeUpdate(
            DisputeOutcome.NEEDS_RESPONSE, "d-1", "pf-1", "CI1", 200_00, "fraud", due_at
        )

    def disputes(self, since):
        if self.is_down:
            raise GatewayUnavailableError("No answer.")
        return [self.update] if since <= self.opened_at else []

    def says(self, outcome="needs_response", **changes):
        """Change the dispute, let the poll run, and return our record of it."""
        self.update = replace(self.update, outcome=DisputeOutcome(outcome), **changes)
        tasks.check_disputes("payfast", "live")
        return Dispute.objects.get()


@pytest.fixture
def provider(simulators, monkeypatch):
    listing = Listing()
    monkeypatch.setattr(PayFast, "disputes", staticmethod(listing.disputes))
    return listing


@pytest.fixture
def payment(board):
    return pay(start(board), provider_ref="pf-1")


def test_a_dispute_read_twice_is_stored_and_mailed_once(provider, payment, finance):
    provider.says()
    dispute = provider.says()

    assert (dispute.payment, dispute.reason) == (payment, "fraud")
    assert (dispute.due_at, dispute.is_due_assumed) == (provider.update.due_at, False)
    assert (len(mails("is disputed")), Refund.objects.exists()) == (1, False)


def test_a_dispute_with_no_due_date_gets_an_assumed_one(provider, payment):
    assert provider.says(due_at=None).is_due_assumed


def test_a_notification_has_the_list_read_and_is_retried_if_that_fails(provider, monkeypatch):
    monkeypatch.setattr(PayFast, "read_notification", lambda self, body: [])
    monkeypatch.setattr(PayFast, "is_about_dispute", lambda self, body: body == b"disputed")
    heard = []

    def hear(gateway, body, **kwargs):
        heard.append((gateway.name, body))

    notification_processed.connect(hear)
    Notification.objects.create(provider="payfast", mode="live", digest="1", body="disputed")
    provider.is_down = True
    run_due_work(Notification)
    tasks.check_disputes("payfast", "live")
    assert (Dispute.objects.count(), heard) == (0, [])

    provider.is_down = False
    Notification.objects.update(due_at=timezone.now())
    run_due_work(Notification)

    notification_processed.disconnect(hear)
    assert (Dispute.objects.count(), heard) == (1, [("payfast", b"disputed")])


def test_an_earlier_reading_that_is_applied_late_changes_nothing(provider, payment):
    stale, read_at = provider.update, timezone.now()
    provider.says("won")

    apply_dispute_update(registry.find("payfast", "live"), stale, read_at=read_at)

    assert Dispute.objects.get().status == "won"


def test_an_open_dispute_is_read_however_old(provider, payment, time_machine):
    provider.says("under_review")

    time_machine.move_to(timezone.now() + timedelta(days=200))

    assert provider.says("won").closed_at


def test_a_dispute_of_an_unknown_payment_is_listed_and_matched_later(provider, board, finance):
    dispute = provider.says()
    assert "which we have no record of" in finance.worklist("disputes")
    assert "We won" in finance.offered(dispute)

    payment = pay(start(board), provider_ref="pf-1")

    assert provider.says().payment == payment
    board.refresh_from_db()
    assert board.payouts_held_at


def test_a_lagging_list_does_not_undo_our_answer_but_a_new_request_does(provider, payment, finance):
    finance.does(provider.says(), "record_answer")

    assert provider.says().status == "under_review"
    provider.says("under_review")
    assert provider.says("needs_response").status == "needs_response"


def test_a_loss_stays_on_the_list_until_its_chargeback_is_booked(provider, payment, finance):
    provider.says("lost")
    assert "says that we lost it" in finance.worklist("disputes")
    assert not Refund.objects.exists()

    book_chargeback(payment_id=payment.pk, actor=SYSTEM)

    assert finance.worklist("disputes") == ""
    assert provider.says("lost").closed_at


def test_a_chargeback_that_comes_before_the_list_is_the_same_dispute(provider, payment):
    book_chargeback(payment_id=payment.pk, actor=SYSTEM)

    dispute = provider.says("lost")

    assert (dispute.provider_ref, dispute.status, bool(dispute.closed_at)) == ("d-1", "lost", True)


def test_a_win_stays_on_the_list_until_its_money_is_booked_as_back(provider, payment, finance):
    book_chargeback(payment_id=payment.pk, actor=SYSTEM)

    dispute = provider.says("won")

    assert "says that we won it" in finance.worklist("disputes")
    finance.does(dispute, "record_won")
    assert provider.says("won").closed_at


def test_losing_part_of_a_payment_does_not_charge_all_of_it_back(provider, payment, finance):
    finance.does(provider.says("lost", amount_cents=50_00), "record_lost")

    assert provider.says("lost").closed_at
    assert not Refund.objects.exists()


@pytest.mark.django_db(transaction=True)
def test_readings_at_once_store_one_dispute(provider):
    race(*[partial(tasks.check_disputes, "payfast", "live")] * 4)

    assert Dispute.objects.count() == 1
