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
from tests.support.invoices import poll_now, receive
from tests.support.pages import fields_of, html_of, text_of
from tests.support.running import race, run_due_work

DUE = 10_850_000


@pytest.fixture
def invoice(simulators, board):
    guest = Guest(simulators, board)
    response = guest.submit(amount="200", provider="usdt", name="Oupa", email="oupa@example.com")
    return Invoice.objects.get(pk=response["Location"].removeprefix("/invoice/"))


def status_of(invoice):
    contribution = Contribution.objects.get(invoice=invoice)
    assert contribution.check_at is None
    return contribution.status


def usdt_held(invoice):
    return balance(Kind.INVOICE.of(invoice.pk), unit="USDT")


def in_suspense():
    return [
        (p.problem, p.amount_cents) for p in Payment.objects.in_suspense().order_by("created_at")
    ]


def test_a_paid_invoice_fills_the_pot_and_the_ledger_shows_both_units(
    chain, invoice, board, client
):
    assert (invoice.due_micros, invoice.key.is_for_boards) == (DUE, True)
    txid = chain.send(invoice, DUE, fate="held")
    poll_now(invoice)
    assert (status_of(invoice), usdt_held(invoice)) == ("processing", 0)

    chain.do("solidify", txid)
    poll_now(invoice)

    assert (status_of(invoice), usdt_held(invoice)) == ("completed", DUE)
    assert balance(Kind.POT.of(board.pk), unit="ZAR") == 194_00
    assert "Thank you, Oupa" in text_of(client.get(invoice.get_absolute_url(), follow=True))
    [statement] = monthly_statements(timezone.localdate().replace(day=1))
    assert statement.lines["Money in"] == 200_00
    assert sum(statement.lines.values()) == statement.closing_cents == 194_00


def test_a_covered_fee_is_in_the_invoice(chain, simulators, board):
    Guest(simulators, board).submit(amount="200", provider="usdt", cover_fee="on")
    invoice = Invoice.objects.get()

    receive(invoice, invoice.due_micros)

    assert invoice.due_micros > DUE
    assert balance(Kind.POT.of(board.pk), unit="ZAR") == 200_00


def test_a_boards_invoice_is_not_the_partners_to_see(chain, invoice, api):
    receive(invoice, DUE)

    assert data_of(api.get("/invoices")) == []
    assert api.get(f"/invoices/{invoice.pk}").status_code == 404
    assert api.post(f"/invoices/{invoice.pk}/cancel").status_code == 404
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
    simulators.set_faults("luno", faults=["500"])

    page = Guest(simulators, board).submit(amount="200", provider="usdt", name="Oupa")

    assert "USDT on TRON is not answering" in text_of(page)
    assert html_of(page).select_one("[name=name]")["value"] == "Oupa"
    assert Contribution.objects.get().status == "failed"


def test_no_contribution_is_left_pending(chain, invoice, board, time_machine, client):
    without_invoice = start(board, provider="usdt")
    time_machine.move_to(invoice.expires_at + timedelta(minutes=1))

    poll_now(invoice)
    run_cleanup_jobs()

    without_invoice.refresh_from_db()
    assert (invoice.status, status_of(invoice), without_invoice.status) == (
        "expired",
        "failed",
        "failed",
    )
    assert "Start again" in text_of(client.get(invoice.get_absolute_url()))


def test_a_failed_transfer_can_be_followed_by_a_good_one(chain, invoice):
    chain.send(invoice, DUE, fails=True)
    assert (poll_now(invoice), status_of(invoice)) == ("pending", "failed")

    chain.send(invoice, DUE)
    assert (poll_now(invoice), status_of(invoice)) == ("paid", "completed")


def test_a_short_payment_waits_in_suspense_for_ops(chain, invoice, board, time_machine, finance):
    chain.send(invoice, DUE // 2)
    assert (poll_now(invoice), in_suspense()) == ("partial", [])
    time_machine.move_to(invoice.expires_at + timedelta(minutes=1))
    assert (poll_now(invoice), in_suspense()) == ("expired", [("wrong_amount", 100_00)])

    finance.do(Payment.objects.get(), "credit")

    poll_now(invoice)
    board.refresh_from_db()
    assert (status_of(invoice), board.raised_cents) == ("completed", 100_00)


def test_a_late_payment_is_for_ops_to_decide(chain, invoice, time_machine, finance):
    time_machine.move_to(invoice.expires_at + timedelta(minutes=1))
    poll_now(invoice)
    chain.send(invoice, DUE, at_ms=int(timezone.now().timestamp() * 1000))

    assert (poll_now(invoice), in_suspense()) == ("expired", [("paid_late", 200_00)])
    assert invoice.address in text_of(finance.get("/admin/"))


def test_an_overpayment_completes_the_gift_and_the_rest_goes_to_ops(chain, invoice, client):
    chain.send(invoice, DUE + DUE // 10)
    poll_now(invoice)

    assert (status_of(invoice), in_suspense()) == ("completed", [("wrong_amount", 20_00)])
    assert "The extra is not lost" in text_of(client.get(invoice.get_absolute_url()))

    chain.send(invoice, DUE)
    poll_now(invoice)
    assert Refund.objects.get().cause == "paid_twice"


def test_a_cancelled_board_cancels_its_invoices_and_returns_what_still_comes(
    chain, invoice, board, api
):
    data_of(api.patch(f"/dream-boards/{board.pk}", {"status": "cancelled"}))
    assert (poll_now(invoice), status_of(invoice)) == ("cancelled", "failed")

    chain.send(invoice, DUE)
    poll_now(invoice)

    assert (status_of(invoice), Refund.objects.get().cause) == ("refunded", "board_cancelled")


def test_usdt_in_flight_when_the_board_closes_makes_a_further_payout(chain, invoice, board):
    give(board)
    close_board(board_id=board.pk, actor=SYSTEM)

    chain.send(invoice, DUE)

    assert (poll_now(invoice), board.payouts.count()) == ("paid", 2)


def test_a_refund_is_a_task_that_says_what_to_send(chain, invoice, finance):
    receive(invoice, DUE)
    parts = [
        refund_contribution(
            contribution_id=invoice.contribution_id, amount_cents=cents, actor=SYSTEM
        )
        for cents in (66_67, 133_33)
    ]
    run_due_work(Refund)
    worklist = text_of(finance.get("/admin/"))
    for text in ("oupa@example.com for a TRON address", "3.616847 USDT", "7.233153 USDT"):
        assert text in worklist

    for refund in reversed(parts):
        finance.do(refund, "record_sent", paid_from_bank="provider", external_ref=refund.pk)

    invoice.refresh_from_db()
    assert (invoice.status, usdt_held(invoice), balance(Kind.PROVIDER.of("usdt"))) == (
        "refunded",
        0,
        0,
    )


def test_a_refund_in_rand_leaves_the_usdt_with_us(chain, invoice, finance):
    receive(invoice, DUE)
    refund = refund_contribution(contribution_id=invoice.contribution_id, actor=SYSTEM)
    run_due_work(Refund)

    finance.do(refund, "record_sent", paid_from_bank="bank", external_ref="EFT 1")

    assert (Refund.objects.get().status, usdt_held(invoice)) == ("completed", DUE)


def test_integrity_checks_detect_a_changed_transfer(invoice):
    receive(invoice, DUE)

    Transfer.objects.update(micros=DUE + 1)
    Invoice.objects.update(refunded_micros=1, placed_micros=1)

    assert len(list(differences())) == 4


@pytest.mark.django_db(transaction=True)
def test_watchers_and_a_cancellation_at_once_book_the_money_once(chain, invoice, board, api):
    cancel = partial(api.patch, f"/dream-boards/{board.pk}", {"status": "cancelled"})
    visit = partial(Client().get, invoice.get_absolute_url())

    results = race(cancel, visit, *[partial(receive, invoice, DUE)] * 4)

    assert [result for result in results if isinstance(result, Exception)] == []
    assert (usdt_held(invoice), Refund.objects.get().amount_cents) == (DUE, 200_00)


def test_a_gifts_invoice_follows_the_guests_language_and_is_stored_in_english(
    client, simulators, board, settings
):
    settings.GUEST_LANGUAGES = ["af"]
    form = {"amount": "200", "provider": "usdt"}

    page = client.post(f"/{board.slug}/contribute?lang=af", form, follow=True)
    english = html_of(page).select_one("header a[hreflang=en]")["href"]

    assert html_of(page).html["lang"] == "af"
    assert "Birthday gift" not in page.text
    assert "Birthday gift" in text_of(client.get(page.request["PATH_INFO"] + english))
    assert Invoice.objects.get().title == "Birthday gift"
