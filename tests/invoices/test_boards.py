"""A guest pays a board in USDT. R200 is 10.85 USDT at the simulator's rate."""

from datetime import timedelta
from functools import partial

import pytest
from django.test import Client
from django.utils import timezone

from apps.contributions.models import Contribution, Payment, Refund
from apps.contributions.refunds.services import refund_contribution
from apps.core.audit import SYSTEM
from apps.core.work.cleanup import run_cleanup_jobs
from apps.events.models import Event
from apps.invoices.models import Invoice, Transfer
from apps.ledger.accounts import Kind
from apps.ledger.services import balance
from apps.ledger.verification import differences
from apps.ops.statements import monthly_statements
from apps.payouts.closing import close_board
from tests.support.api import data_of
from tests.support.factories import BoardFactory, PartnerFactory, give, start
from tests.support.guest import Guest
from tests.support.invoices import look_at, receive
from tests.support.pages import fields_of, html_of, text_of
from tests.support.running import race, run_due_work

DUE = 10_850_000


@pytest.fixture
def bill(simulators, board):
    guest = Guest(simulators, board)
    sent_to = guest.submit(amount="200", provider="usdt", name="Oupa", email="oupa@example.com")
    return Invoice.objects.get(pk=sent_to["Location"].removeprefix("/invoice/"))


def status_of(bill):
    contribution = Contribution.objects.get(invoice=bill)
    assert contribution.check_at is None
    return contribution.status


def usdt_held(bill):
    return balance(Kind.INVOICE.of(bill.pk), unit="USDT")


def in_suspense():
    return [
        (p.problem, p.amount_cents) for p in Payment.objects.in_suspense().order_by("created_at")
    ]


def test_a_paid_invoice_fills_the_pot_and_the_ledger_shows_both_units(chain, bill, board, client):
    assert (bill.due_micros, bill.key.is_for_boards) == (DUE, True)
    txid = chain.send(bill, DUE, fate="held")
    look_at(bill)
    assert (status_of(bill), usdt_held(bill)) == ("processing", 0)

    chain.do("solidify", txid)
    look_at(bill)

    assert (status_of(bill), usdt_held(bill)) == ("completed", DUE)
    assert balance(Kind.POT.of(board.pk), unit="ZAR") == 194_00
    assert "Thank you, Oupa" in text_of(client.get(bill.get_absolute_url(), follow=True))
    [statement] = monthly_statements(timezone.localdate().replace(day=1))
    assert statement.lines["Money in"] == 200_00
    assert sum(statement.lines.values()) == statement.closing_cents == 194_00


def test_a_boards_invoice_is_not_the_partners_to_see(chain, bill, api):
    receive(bill, DUE)

    assert data_of(api.get("/invoices")) == []
    assert api.get(f"/invoices/{bill.pk}").status_code == 404
    assert api.post(f"/invoices/{bill.pk}/cancel").status_code == 404
    assert data_of(api.get("/analytics"))["metrics"]["total_invoices"] == 0
    assert {e.type for e in Event.objects.all()} == {"dreamboard.created", "contribution.received"}


def test_usdt_is_offered_only_where_it_can_be_paid(settings, simulators, board, client):
    def is_offered(board):
        return bool(html_of(client.get(f"/{board.slug}/contribute")).select("[value=usdt]"))

    ringgit = BoardFactory(partner=PartnerFactory(currency="MYR"), payout_method="bank_transfer")
    assert (is_offered(board), is_offered(ringgit)) == (True, False)
    del settings.USDT["live"]["xpub"]
    assert not is_offered(board)


def test_the_same_form_twice_is_one_invoice(simulators, board, client):
    form = html_of(client.get(f"/{board.slug}/contribute")).select_one("main form")
    typed = {**fields_of(form), "provider": "usdt"}

    assert len({client.post(form["action"], typed)["Location"] for _ in range(2)}) == 1
    assert Invoice.objects.count() == 1


def test_with_no_rate_the_guest_keeps_the_form_and_nothing_stays_pending(simulators, board):
    simulators.misbehave("luno", faults=["500"])

    page = Guest(simulators, board).submit(amount="200", provider="usdt", name="Oupa")

    assert "USDT on TRON is not answering" in text_of(page)
    assert html_of(page).select_one("[name=name]")["value"] == "Oupa"
    assert Contribution.objects.get().status == "failed"


def test_no_contribution_is_left_pending(chain, bill, board, time_machine, client):
    without_invoice = start(board, provider="usdt")
    time_machine.move_to(bill.expires_at + timedelta(minutes=1))

    look_at(bill)
    run_cleanup_jobs()

    without_invoice.refresh_from_db()
    assert (bill.status, status_of(bill), without_invoice.status) == ("expired", "failed", "failed")
    assert "Start again" in text_of(client.get(bill.get_absolute_url()))


def test_a_failed_transfer_can_be_followed_by_a_good_one(chain, bill):
    chain.send(bill, DUE, fails=True)
    assert (look_at(bill), status_of(bill)) == ("pending", "failed")

    chain.send(bill, DUE)
    assert (look_at(bill), status_of(bill)) == ("paid", "completed")


def test_a_short_payment_waits_in_suspense_for_ops(chain, bill, board, time_machine, finance):
    chain.send(bill, DUE // 2)
    assert (look_at(bill), in_suspense()) == ("partial", [])
    time_machine.move_to(bill.expires_at + timedelta(minutes=1))
    assert (look_at(bill), in_suspense()) == ("expired", [("wrong_amount", 100_00)])

    finance.do(Payment.objects.get(), "credit")

    look_at(bill)
    board.refresh_from_db()
    assert (status_of(bill), board.raised_cents) == ("completed", 100_00)


def test_a_late_payment_is_for_ops_to_decide(chain, bill, time_machine, finance):
    time_machine.move_to(bill.expires_at + timedelta(minutes=1))
    look_at(bill)
    chain.send(bill, DUE, at_ms=int(timezone.now().timestamp() * 1000))

    assert (look_at(bill), in_suspense()) == ("expired", [("paid_late", 200_00)])
    assert bill.address in text_of(finance.get("/admin/"))


def test_an_overpayment_completes_the_gift_and_the_rest_goes_to_ops(chain, bill, client):
    chain.send(bill, DUE + DUE // 10)
    look_at(bill)

    assert (status_of(bill), in_suspense()) == ("completed", [("wrong_amount", 20_00)])
    assert "The extra is not lost" in text_of(client.get(bill.get_absolute_url()))

    chain.send(bill, DUE)
    look_at(bill)
    assert Refund.objects.get().cause == "paid_twice"


def test_a_cancelled_board_cancels_its_invoices_and_returns_what_still_comes(
    chain, bill, board, api
):
    data_of(api.patch(f"/dream-boards/{board.pk}", {"status": "cancelled"}))
    assert (look_at(bill), status_of(bill)) == ("cancelled", "failed")

    chain.send(bill, DUE)
    look_at(bill)

    assert (status_of(bill), Refund.objects.get().cause) == ("refunded", "board_cancelled")


def test_usdt_on_its_way_when_the_board_closes_makes_a_further_payout(chain, bill, board):
    give(board)
    close_board(board_id=board.pk, actor=SYSTEM)

    chain.send(bill, DUE)

    assert (look_at(bill), board.payouts.count()) == ("paid", 2)


def test_a_refund_is_a_task_that_says_what_to_send(chain, bill, finance):
    receive(bill, DUE)
    parts = [
        refund_contribution(contribution_id=bill.contribution_id, amount_cents=cents, actor=SYSTEM)
        for cents in (66_67, 133_33)
    ]
    run_due_work(Refund)
    desk = text_of(finance.get("/admin/"))
    for words in ("oupa@example.com for a TRON address", "3.616847 USDT", "7.233153 USDT"):
        assert words in desk

    for refund in reversed(parts):
        finance.do(refund, "record_sent", paid_from_bank="provider", external_ref=refund.pk)

    bill.refresh_from_db()
    assert (bill.status, usdt_held(bill), balance(Kind.PROVIDER.of("usdt"))) == ("refunded", 0, 0)


def test_a_refund_in_rand_leaves_the_usdt_with_us(chain, bill, finance):
    receive(bill, DUE)
    refund = refund_contribution(contribution_id=bill.contribution_id, actor=SYSTEM)
    run_due_work(Refund)

    finance.do(refund, "record_sent", paid_from_bank="bank", external_ref="EFT 1")

    assert (Refund.objects.get().status, usdt_held(bill)) == ("completed", DUE)


def test_the_books_notice_a_changed_transfer(bill):
    receive(bill, DUE)

    Transfer.objects.update(micros=DUE + 1)
    Invoice.objects.update(refunded_micros=1, placed_micros=1)

    assert len(list(differences())) == 4


@pytest.mark.django_db(transaction=True)
def test_watchers_and_a_cancellation_at_once_book_the_money_once(chain, bill, board, api):
    cancel = partial(api.patch, f"/dream-boards/{board.pk}", {"status": "cancelled"})
    visit = partial(Client().get, bill.get_absolute_url())

    results = race(cancel, visit, *[partial(receive, bill, DUE)] * 4)

    assert [result for result in results if isinstance(result, Exception)] == []
    assert (usdt_held(bill), Refund.objects.get().amount_cents) == (DUE, 200_00)
