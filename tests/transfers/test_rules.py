"""Each rule on both sides of its setting."""

import pytest

from apps.boards.models import Report
from apps.contributions.models import Payment
from apps.contributions.refunds.provider_refunds import book_chargeback
from apps.core.audit import SYSTEM
from apps.ops.admin.base import admin_url
from apps.transfers.models import PayeeAccount, RailTransfer
from apps.transfers.rules.accounts import forget_old_accounts
from tests.support.factories import give, start
from tests.support.pages import text_of
from tests.support.transfers import account, bank_board, change_account, transfer_of


def rules_against(payout):
    transfer = transfer_of(payout)
    assert transfer.status == ("review" if transfer.flags else "pending")
    return {name.partition(":")[0] for name in transfer.flags}


@pytest.mark.parametrize(("days", "rules"), [(1.9, {"young_board"}), (2, set())])
def test_a_young_board(rail, days, rules):
    assert rules_against(rail.sent(days_open=days)) == rules


@pytest.mark.parametrize(("cents", "rules"), [(701_00, {"one_giver"}), (700_00, set())])
def test_most_of_the_pot_from_one_giver(rail, cents, rules):
    assert rules_against(rail.sent(gifts=[cents, 150_00, 150_00])) == rules


@pytest.mark.parametrize(
    "gifts",
    [
        [{"email": "one@example.com", "contributor_name": name} for name in "ABC"],
        [{"contributor_name": name} for name in ("Jo Soap", "jo  soap", "JO SOAP")],
    ],
)
def test_one_giver_is_known_by_address_or_name(rail, gifts):
    board = bank_board()
    for details in gifts:
        give(board, **details)

    assert rules_against(rail.sent(board, gifts=[])) == {"one_giver"}


@pytest.mark.parametrize(
    ("paid", "unpaid", "rules"), [(3, 11, {"unpaid_checkouts"}), (3, 10, set()), (15, 15, set())]
)
def test_many_unpaid_checkouts(rail, paid, unpaid, rules):
    board = bank_board()
    for _ in range(unpaid):
        start(board)

    assert rules_against(rail.sent(board, gifts=[50_00] * paid)) == rules


def test_a_report_that_comes_during_the_cooling_time(rail):
    payout = rail.closed()
    rail.run(hours=1)

    Report.objects.create(board=payout.board, reason="scam")
    rail.run(days=1)

    assert rules_against(payout) == {"complaints"}


def test_a_chargeback_on_another_of_the_parents_boards(rail):
    board = bank_board()
    gift = give(bank_board(owner=board.owner))
    book_chargeback(payment_id=Payment.objects.get(contribution=gift).pk, actor=SYSTEM)

    assert rules_against(rail.sent(board)) == {"complaints"}


def test_one_account_behind_two_parents_however_it_is_written(rail):
    shared = account()
    bank_board(bank_account={**shared, "number": f"00{shared['number']}", "holder": "B Other"})

    assert rules_against(rail.sent(bank_board(bank_account=shared))) == {"shared_account"}
    assert shared["number"] not in str(list(PayeeAccount.objects.values()))


def test_a_shared_account_is_still_known_after_a_change_of_key(rail, settings):
    shared = bank_board().bank_account
    settings.SECRET_KEY_FALLBACKS, settings.SECRET_KEY = [settings.SECRET_KEY], "another"

    assert rules_against(rail.sent(bank_board(bank_account=shared))) == {"shared_account"}


def test_one_parents_account_on_two_boards_is_no_cause(rail):
    twin = bank_board()

    payout = rail.sent(bank_board(owner=twin.owner, bank_account=twin.bank_account))

    assert rules_against(payout) == set()


def test_old_hashes_are_forgotten(rail):
    rail.end(rail.sent())
    rail.run(days=401)

    forget_old_accounts()

    assert not PayeeAccount.objects.exists()
    assert not RailTransfer.objects.get().account_hash


@pytest.mark.parametrize(("days", "rules"), [(2.9, {"details_changed"}), (3.1, set())])
def test_details_changed_lately(rail, days, rules):
    board = bank_board()
    give(board)

    change_account(board, account())

    assert rules_against(rail.sent(board, days_open=days)) == rules


def test_a_correction_before_any_money_came_is_no_cause(rail):
    board = bank_board()

    change_account(board, account())

    assert rules_against(rail.sent(board, days_open=2)) == set()


def test_a_release_does_not_carry_over_to_another_account(rail, finance):
    payout = rail.closed(gifts=[500_00])
    rail.run()
    finance.does(transfer_of(payout), "release")

    change_account(payout.board, account())
    rail.run(days=5)

    assert rules_against(payout) == {"one_giver", "details_changed"}
    assert rail.made() == []


def test_a_release_does_not_cover_a_rule_that_it_did_not_see(rail, finance):
    payout = rail.closed(gifts=[500_00])
    rail.run()
    url = admin_url(transfer_of(payout), "release")
    old_form = {**finance.form_at(url), "reason": "Her gran", "token": "another"}
    finance.does(transfer_of(payout), "release")

    Report.objects.create(board=payout.board, reason="scam")
    rail.run(days=1)

    assert rules_against(payout) == {"one_giver", "complaints"}
    assert "Another rule has stopped it" in text_of(finance.post(url, old_form))


def test_the_limit_counts_the_weeks_transfers_to_one_account(rail, settings):
    settings.TRANSFER_LIMIT_CENTS = 1000_00
    first = rail.sent()
    again = {"owner": first.board.owner, "bank_account": first.board.bank_account}

    assert rules_against(first) == set()
    assert rules_against(rail.sent(bank_board(**again), days_open=3)) == {"limit"}
    assert rules_against(rail.sent(bank_board(**again), days_open=3)) == set()


def test_the_days_limit_sends_the_rest_to_ops_who_can_release_it(rail, settings, finance):
    settings.TRANSFER_DAILY_LIMIT_CENTS = 1000_00
    rail.closed(), rail.closed()
    rail.run(days=1)
    assert len(rail.made()) == 1

    finance.does(RailTransfer.objects.get(status="review"), "release")
    rail.run()

    assert len(rail.made()) == 2


def test_the_payout_explains_each_rule_to_ops_and_none_to_the_parent(rail, finance, client):
    payout = rail.sent(gifts=[500_00], days_open=1)
    client.force_login(payout.board.owner)

    for_ops = text_of(finance.get(admin_url(payout)))
    for_parent = text_of(client.get(f"/dashboard/boards/{payout.board_id}"))

    assert "open for only 24 of the usual 48 hours" in for_ops
    assert "One giver paid 100 % of the pot" in for_ops
    assert "One of our staff will check" in for_parent
    assert "One giver" not in for_parent


def test_a_long_hold_does_not_make_a_change_of_details_old(rail, finance):
    payout = rail.closed()
    change_account(payout.board, account())

    finance.does(payout.board, "hold_payouts")
    rail.run(days=4)
    finance.does(payout.board, "lift_hold")
    rail.run()

    assert rules_against(payout) == {"details_changed"}
