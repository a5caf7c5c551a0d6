"""Transfers' charges and the rail's balance, from Paystack's simulator into the proof."""

import subprocess
import sys
from datetime import timedelta
from pathlib import Path

import pytest
from django.utils import timezone

from apps.core import work
from apps.core.audit import SYSTEM
from apps.core.postgres.reading import consistent_snapshot
from apps.gateways.rails import BankAccount, TransferOrder
from apps.ledger import services as ledger
from apps.ledger.accounts import Kind
from apps.payouts.closing import close_board
from apps.transfers import sending
from apps.transfers.models import RailTransfer
from apps.treasury import opening, rail_readings, readings, tasks, top_ups
from apps.treasury.models import CashBook, ProviderLine
from apps.treasury.month_end import journal, splits
from apps.treasury.month_end.tables import Month
from tests.support.cash import days_ago, rand, shows, status_of
from tests.support.factories import BANK_ACCOUNT, SiteBoardFactory, give
from tests.support.transfer_balance import LABEL, NAME, TransferBalance, findings, held, surplus

# R10 000, less the top-up's R20, and with our R6 of one gift of R200.
SURPLUS = 9986_00
BEAN_CHECK = Path(sys.executable).with_name("bean-check")


@pytest.fixture(autouse=True)
def _rules_that_stop_no_payout(settings):
    settings.TRANSFER_COOLING_HOURS = settings.TRANSFER_MIN_BOARD_HOURS = 0
    settings.TRANSFER_MAX_GIVER_PERCENT = 100


@pytest.fixture
def paystack(paystack, bank):
    """A balance of R1 980 that the books agree with."""
    top_ups.record_top_up(cents=2000_00, actor=SYSTEM)
    paystack.control("top-up", cents=2000_00)
    shows(bank, -2000_00)
    paystack.read()
    return paystack


def send():
    """Close a board of R200, and have a worker try once to send its R194."""
    board = SiteBoardFactory(payout_method="bank_transfer", bank_account=BANK_ACCOUNT)
    give(board, 200_00)
    close_board(board_id=board.pk, actor=SYSTEM)
    work.perform_next(RailTransfer)
    return RailTransfer.objects.get(board_id=board.pk)


def end(paystack, transfer, status):
    paystack.control(f"transfers/{transfer.reference}/{status}")
    sending.look_up(transfer)


def charged():
    return -ledger.balance(Kind.PROVIDER_CHARGES.of(NAME))


def assert_agrees(paystack, cents):
    reading = paystack.read()
    assert (reading.stated_cents, reading.booked_cents, held()[LABEL]) == (cents, cents, cents)
    assert findings() == []


@pytest.mark.parametrize("variant", ["hold", "fee_rows"])
@pytest.mark.parametrize(
    ("status", "balance", "fee"),
    [("success", 1783_00, 3_00), ("failed", 1977_00, 3_00), ("rejected", 1980_00, 0)],
)
def test_a_transfer_costs_what_the_ledger_shows(paystack, variant, status, balance, fee):
    paystack.behave(variant)
    transfer = send()
    paystack.control(f"transfers/{transfer.reference}/pending")  # and no further by itself
    assert surplus() == SURPLUS

    assert_agrees(paystack, 1783_00)
    assert (held()["Transfers on their way"], surplus()) == (194_00, SURPLUS - 3_00)

    end(paystack, transfer, status)

    for _ in range(2):
        assert_agrees(paystack, balance)
    assert (charged(), surplus()) == (20_00 + fee, SURPLUS - fee)
    assert "Transfers on their way" not in held()


@pytest.mark.parametrize(("known", "status"), [("success", "reversed"), ("pending", "failed")])
def test_money_that_comes_back_unannounced_prompts_a_look_up(paystack, known, status):
    end(paystack, transfer := send(), known)
    paystack.control(f"transfers/{transfer.reference}/{status}")

    assert_agrees(paystack, 1977_00)

    assert status_of(transfer) == status
    assert (rand()["owed"]["payouts"], surplus()) == (194_00, SURPLUS - 3_00)


def test_one_of_ours_whose_answer_was_lost_is_not_taken_for_a_strangers(paystack):
    paystack.behave("lagging", delay_seconds=600, faults=["timeout_after_acting"], faults_on="fer$")
    transfer = send()

    reading = paystack.read()

    assert (status_of(transfer), reading.error, reading.stated_cents) == ("sending", "", None)
    assert (findings(), surplus()) == ([], SURPLUS)

    paystack.simulators.set_clock(timezone.now() + timedelta(minutes=11))
    assert_agrees(paystack, 1783_00)
    assert (status_of(transfer), charged()) == ("succeeded", 23_00)


def test_a_transfer_made_in_the_dashboard_is_left_to_explain(paystack, finance):
    recipient = paystack.rail.create_recipient(BankAccount("A Thief", "62999999", "250655"))
    paystack.rail.send(TransferOrder("made-in-the-dashboard", 500_00, recipient, "Lunch"))

    paystack.read()

    [finding] = findings()
    assert "not explained. R503 out" in finding
    assert surplus() == 9980_00 - 503_00
    finance.does(ProviderLine.objects.get(kind="unexplained"), "explain", kind="write_off")
    assert_agrees(paystack, 1477_00)


def test_account_checks_are_charges_and_payments_move_between_the_two_balances(paystack):
    paystack.control("ledger", cents=-3_45, model="Charge")
    paystack.control("ledger", cents=300_00, model="Transaction")
    paystack.control("ledger", cents=-100_00, model="Refund")

    assert_agrees(paystack, 2176_55)

    assert (charged(), held()["Paystack"], surplus()) == (23_45, -200_00, 9976_55)


@pytest.mark.parametrize("change", ["balance", "transfer"])
def test_figures_that_move_during_a_reading_are_not_compared(paystack, monkeypatch, change):
    transfer, list_lines = send(), paystack.rail.balance_lines

    def list_and_then_move(since):
        lines = list_lines(since)
        if change == "balance":
            paystack.control("ledger", cents=-3_00)
        else:
            end(paystack, transfer, "success")
        return lines

    monkeypatch.setattr(paystack.rail, "balance_lines", list_and_then_move)

    assert rail_readings.read_rail(paystack.rail).stated_cents is None
    assert findings() == []


def test_a_difference_a_failed_reading_and_an_old_one_are_named(paystack, time_machine):
    balances = {f"{NAME}_zar": 100_00}
    opening.open_cash_book(day=CashBook.objects.get().opening_day, balances=balances, actor=SYSTEM)

    paystack.read()
    assert findings() == [f"{LABEL} says that it holds R100 less than the books."]
    assert (held()[LABEL], rand()["not_counted"]) == (1980_00, {f"Missing from {LABEL}": 100_00})

    time_machine.move_to(timezone.now() + timedelta(days=5), tick=True)
    paystack.behave(faults=["500"])
    paystack.read()
    assert f"{LABEL} could not be read: Paystack answered 500." in findings()
    assert f"The latest reading of {LABEL} is 5 days old." in rand()["findings"]


def test_a_transfer_that_is_under_way_when_the_cash_book_opens_is_not_missed(
    own_simulators, settings, db, time_machine
):
    paystack = TransferBalance(own_simulators, settings)
    paystack.control("balance", cents=1000_00)
    transfer = send()
    time_machine.move_to(timezone.now() + timedelta(days=1), tick=True)
    end(paystack, transfer, "success")

    opening.open_cash_book(day=days_ago(0), balances={f"{NAME}_zar": 803_00}, actor=SYSTEM)

    reading = paystack.read()
    assert (reading.stated_cents, reading.booked_cents) == (803_00, 803_00)


def test_a_balance_is_read_once_used_even_if_transfers_are_switched_off(
    paystack, settings, monkeypatch
):
    queued = []
    monkeypatch.setattr(tasks.read_provider, "apply_async", lambda args, **kw: queued.extend(args))
    settings.GATEWAYS["live"]["paystack"]["transfers"] = "false"
    settings.PROVIDER_READING_MINUTES = 0

    tasks.update_cash_book()

    assert NAME in queued


def test_a_key_for_payments_alone_adds_no_balance(simulators, settings, bank):
    settings.GATEWAYS["live"]["paystack"].pop("transfers", None)

    assert NAME not in [account.name for account in readings.live_accounts()]
    assert LABEL not in [holding["name"] for holding in rand()["held"]]


def test_the_month_end_has_the_balance_its_charges_and_its_payouts(paystack, tmp_path):
    end(paystack, send(), "success")
    paystack.read()
    month = Month(timezone.localdate().replace(day=1))
    figures = splits.method_figures(month, "ZAR")

    assert splits.by_provider(figures, "ZAR").rows[LABEL] == [0, 0, 0, 23_00, -23_00]
    assert LABEL not in splits.by_method(figures, "ZAR").rows
    assert splits.by_partner(month, "ZAR").totals == [200_00, 0, 6_00, 194_00, 0]
    trial = journal.trial_balance(month, "ZAR").rows
    assert trial["Assets:Providers:Paystack-balance"] == [1783_00, 0]
    assert "Assets:In-transit" not in trial
    with consistent_snapshot():
        (path := tmp_path / "journal.beancount").write_text("".join(journal.beancount(month)))
    checked = subprocess.run([BEAN_CHECK, path], capture_output=True, text=True, check=False)
    assert (checked.returncode, checked.stderr) == (0, "")
