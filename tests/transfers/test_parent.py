"""What a parent sees and is asked for."""

import pytest
from django.db import connection

from apps.transfers.models import PayeeAccount
from tests.support.factories import UserFactory, give
from tests.support.mailbox import body_text, link_in, mails
from tests.support.pages import html_of, submit, text_of
from tests.support.transfers import ID_NUMBER, SOMEONE_ELSES, account, bank_board, transfer_of

LARGE = [1000_00] * 3


def dashboard(client, board):
    client.force_login(board.owner)
    return client.get(f"/dashboard/boards/{board.pk}")


def identity_link(client, board):
    return html_of(dashboard(client, board)).select_one("a[href*=confirm-account]")["href"]


def step(client, board):
    current = html_of(dashboard(client, board)).select_one(".steps [aria-current]")
    return current and current.text


def test_each_step_and_the_day_are_on_the_dashboard_and_in_a_mail(rail, client):
    payout = rail.closed(days_open=8)  # on a Thursday
    board = payout.board
    plan = "We plan to send it on Friday 12 March. Expect it by Monday 15 March."
    assert plan in text_of(dashboard(client, board))
    assert step(client, board) == "Checks"

    for _ in range(3):
        rail.run(hours=1)
    (expect,) = mails("Expect R582")
    assert plan in body_text(expect)
    assert link_in(expect) == f"/dashboard/boards/{board.pk}"

    rail.run(days=1)
    rail.run(minutes=10)
    (sent,) = mails("on its way to your bank")
    assert "Expect it by Monday 15 March" in body_text(sent)
    assert board.bank_account["number"] not in sent.body
    assert step(client, board) == "Sent"

    rail.run(days=4)
    assert "taking longer than usual" in text_of(dashboard(client, board))

    rail.end(payout)
    assert len(mails("has been paid out")) == 1
    assert step(client, board) is None


@pytest.mark.parametrize("typed", [ID_NUMBER, "800101 5009 087", "\u200e800101-5009-087"])
def test_a_large_payout_waits_for_the_banks_word_and_keeps_only_that(rail, client, typed):
    payout = rail.sent(gifts=LARGE)
    assert rail.made() == []
    assert "ID or passport number" in body_text(mails("One more step")[0])

    page = submit(client, identity_link(client, payout.board), number=typed, follow=True)
    rail.run()

    assert "Your bank has confirmed" in text_of(page)
    assert len(rail.made()) == 1
    with connection.cursor() as cursor:
        for table in connection.introspection.table_names():
            cursor.execute(f"SELECT 1 FROM {table} t WHERE t::text LIKE %s", [f"%{ID_NUMBER}%"])
            assert not cursor.fetchall(), table


def test_a_parent_can_confirm_while_the_board_is_open(rail, client):
    board = bank_board()
    assert "confirm-account" not in dashboard(client, board).text
    for cents in LARGE:
        give(board, cents)

    submit(client, identity_link(client, board), number="a 123 4567", is_passport="on")
    rail.sent(board, gifts=[])

    assert len(rail.made()) == 1
    assert not mails("One more step")


def test_an_account_that_is_someone_elses_goes_to_ops(rail, client, finance):
    payout = rail.sent(bank_board(bank_account=account(SOMEONE_ELSES)), gifts=LARGE)

    page = submit(client, identity_link(client, payout.board), number=ID_NUMBER)
    rail.run()

    assert "did not match" in text_of(page)
    assert "did not confirm" in finance.worklist("transfers_to_review")


@pytest.mark.parametrize("typed", ["8001015009088", "8013015009082", "800101500908", "٨" * 13, ""])
def test_a_mistyped_number_costs_no_check(rail, client, typed):
    payout = rail.sent(gifts=LARGE)

    page = submit(client, identity_link(client, payout.board), number=typed)

    assert page.status_code == 400
    assert PayeeAccount.objects.get().is_confirmed is None


def test_checks_are_limited(rail, client):
    payout = rail.sent(bank_board(bank_account=account(SOMEONE_ELSES)), gifts=LARGE)
    link = identity_link(client, payout.board)

    statuses = [submit(client, link, number=ID_NUMBER).status_code for _ in range(5)]

    assert statuses == [400, 400, 400, 400, 429]


def test_an_outage_is_not_taken_for_a_no(rail, client):
    payout = rail.sent(gifts=LARGE)
    rail.set_faults(faults=["500"], faults_on="validate")

    page = submit(client, identity_link(client, payout.board), number=ID_NUMBER)

    assert "try again later" in text_of(page)
    assert PayeeAccount.objects.get().is_confirmed is None


def test_a_parent_who_does_not_answer_goes_to_ops_until_they_do(rail, client, finance):
    payout = rail.sent(gifts=LARGE)

    rail.run(days=2, minutes=1)
    assert "has not given the identity number" in finance.worklist("transfers_to_review")

    submit(client, identity_link(client, payout.board), number=ID_NUMBER)
    rail.run()
    assert transfer_of(payout).status == "pending"


def test_only_its_owner_can_have_an_account_checked(rail, client):
    link = identity_link(client, rail.sent(gifts=LARGE).board)

    client.force_login(UserFactory())

    assert client.post(link, {"number": ID_NUMBER}).status_code == 404
