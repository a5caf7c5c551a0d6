"""Refunds that cannot go back the way that they came."""

from datetime import timedelta

import pytest
from django.test import Client

from apps.contributions.models import Payment, Refund
from apps.contributions.refunds.provider_refunds import book_chargeback
from apps.contributions.refunds.services import refund_contribution
from apps.contributions.unclaimed import remind_guests
from apps.core.audit import SYSTEM
from tests.support.books import our_losses, total_in
from tests.support.guest import Guest
from tests.support.mailbox import body_text, link_in, mails
from tests.support.pages import submit, text_of
from tests.support.running import run_due_work
from tests.support.transfers import account, bank_board, transfer_of


def refunded(rail, amount="200", board=None, **guest):
    """Refund a SnapScan payment, which has no API for it."""
    gift = Guest(rail.simulators, board or bank_board()).pay(amount, "snapscan", **guest)
    rail.clock.shift(timedelta(days=3))
    refund = refund_contribution(contribution_id=gift.pk, actor=SYSTEM)
    run_due_work(Refund)
    rail.run()
    return refund


def link():
    return link_in(mails("is waiting for you")[-1])


def give_account(new=None):
    new = {**(new or account()), "branch_code": ""}
    return submit(Client(enforce_csrf_checks=True), link(), follow=True, **new)


def test_the_guest_gives_an_account_by_a_link_and_is_paid_with_no_person(rail, finance):
    refund, own = refunded(rail), account()

    page = give_account(own)
    assert f"••••{own['number'][-4:]}" in text_of(page)
    assert own["number"] not in page.text
    assert own["number"][-4:] in body_text(mails("We have your account")[0])
    rail.run(days=1)
    assert not finance.worklist("manual_refunds")
    assert finance.offered(refund) == []
    rail.end(refund)

    assert [(t["cents"], t["account_number"]) for t in rail.made()] == [(200_00, own["number"])]
    assert refund.completed_at
    assert refund.bank_account is None
    assert total_in("provider", owner="paystack_balance") == 200_00
    assert "We sent it on" in text_of(Client().get(link()))


def test_the_account_can_be_corrected_until_it_is_sent(rail):
    refunded(rail)
    give_account()
    rail.run()

    give_account(right := account())
    rail.run(days=1)
    rail.run()
    too_late = Client().post(link(), account())

    assert [each["account_number"] for each in rail.made()] == [right["number"]]
    assert "started to pay" in text_of(too_late)


def test_only_the_mailed_link_opens_the_page(rail):
    refund = refunded(rail)

    for token in (refund.pk, f"{refund.pk}.wrong", "", "\x00"):
        assert Client().get("/refund", {"token": token}).status_code == 404


@pytest.mark.parametrize("statuses", [["failed"], ["success", "reversed"]])
def test_a_bounce_asks_the_guest_again(rail, statuses):
    refund = refunded(rail)
    give_account()
    rail.run(days=1)

    for status in statuses:
        rail.end(refund, status)
    assert len(mails("is waiting for you")) == 2
    give_account()
    rail.run(days=1)
    rail.end(refund)

    assert refund.completed_at
    assert total_in("provider", owner="paystack_balance") == 200_00


def test_an_unclaimed_refund_can_still_be_claimed(rail):
    refund = refunded(rail)
    rail.run(days=91)
    remind_guests()
    assert total_in("unclaimed") == 200_00

    give_account()
    rail.run(days=1)
    rail.end(refund)

    assert (total_in("unclaimed"), bool(refund.completed_at)) == (0, True)


def test_what_ops_have_seen_is_theirs_to_pay(rail, finance):
    refund, own = refunded(rail), account()
    give_account(own)

    assert own["number"] in finance.do(refund, "start_paying").text
    rail.run(days=1)

    assert rail.made() == []
    assert "which the guest gave" in finance.worklist("manual_refunds")


def test_a_refund_made_at_the_provider_meanwhile_is_not_sent_too(rail):
    refund = refunded(rail)
    give_account()

    rail.simulators.act("snapscan", refund.payment.provider_ref, "refund")
    rail.run(days=1)

    assert rail.made() == []
    assert Refund.objects.get().completed_at


@pytest.mark.parametrize(
    ("statuses", "lost_cents"),
    [(["success"], 200_00), (["failed"], 0), (["success", "reversed"], 0)],
)
def test_a_chargeback_while_it_is_under_way_is_lost_only_if_both_arrive(rail, statuses, lost_cents):
    refund = refunded(rail)
    give_account()
    rail.run(days=1)

    book_chargeback(payment_id=Payment.objects.get().pk, actor=SYSTEM)
    for status in statuses:
        rail.end(refund, status)

    assert (our_losses(), total_in("refund_due")) == (lost_cents, 0)
    assert len(mails("is waiting for you")) == 1


def test_a_large_refund_or_one_to_the_boards_own_parent_needs_a_look(rail):
    board = bank_board()
    refund = refunded(rail, "1500", board, email=board.owner.email)

    give_account()
    rail.run(days=1)

    assert set(transfer_of(refund).flags) == {"limit", "own_board"}


def test_a_disputed_payments_refund_waits_for_the_dispute(rail, finance):
    refund = refunded(rail)
    give_account()

    finance.does(refund.payment, "record_dispute")
    rail.run(days=1)

    assert rail.made() == []
    assert "Pay nothing until" in finance.worklist("manual_refunds")
    assert "could pay them twice" in text_of(finance.do(refund, "start_paying"))


def test_a_guests_link_closes_once_ops_start_to_pay(rail, finance):
    refund = refunded(rail)
    assert not finance.worklist("manual_refunds")
    rail.run(days=3)
    assert "“Start paying” before you pay" in finance.worklist("manual_refunds")

    finance.do(refund, "start_paying")
    rail.run()

    assert "started to pay" in text_of(Client().post(link(), account()))


def test_the_cooling_time_runs_from_when_the_account_is_given(rail):
    refunded(rail)
    rail.run(days=2)

    give_account()
    rail.run(hours=23)

    assert rail.made() == []
