from datetime import timedelta
from functools import partial
from io import StringIO

import pytest
from django.core.management import CommandError, call_command
from django.utils import timezone

from apps.core.audit import SYSTEM
from apps.ledger.models import Entry
from apps.treasury import capital, opening
from apps.treasury.models import BankAccount, ExpectedLine
from tests.ops.actions import core, recovery, wallets
from tests.support.cash import bank_account, days_ago, rand, shows, shows_nothing
from tests.support.factories import BoardFactory, give
from tests.support.pages import text_of
from tests.support.running import assert_books_in_order, race
from tests.support.staff import Staff

pytestmark = pytest.mark.django_db


def draw(staff, amount):
    return staff.submit("/admin/cash/drawing/", currency="ZAR", amount=amount)


def test_until_it_is_set_up_the_proof_says_so(finance):
    with pytest.raises(CommandError, match="not set up") as raised:
        call_command("cash_report", "--json")

    assert raised.value.returncode == 2
    assert "not set up" in text_of(finance.get("/admin/cash/"))
    assert "not set up" in text_of(finance.get("/admin/"))


def test_an_installation_with_a_past_opens_on_a_day_with_its_real_balances(time_machine):
    time_machine.move_to(timezone.now() - timedelta(days=3))
    recovery.paid(core.payout(1000_00))
    give(board := BoardFactory(), 500_00)
    time_machine.shift(timedelta(days=3))
    give(board, 200_00)
    finance, earlier = Staff("finance"), set(Entry.objects.values_list("pk"))

    for at_payfast in ("999", "R120,50"):  # the first is corrected
        finance.submit("/admin/cash/open/", day=days_ago(1), payfast_zar=at_payfast)
    finance.submit(
        "/admin/cash/add-account/", name="FNB", number="0620 0000 01", currency="ZAR", opening="400"
    )

    held = {each["name"]: each["cents"] for each in rand()["held"]}
    assert held == {"PayFast": 320_50, "In transit": 0, "FNB ••••0001": 400_00}
    assert (rand()["owed_cents"], rand()["surplus_cents"]) == (679_00, 41_50)
    assert earlier < set(Entry.objects.values_list("pk"))
    assert_books_in_order()


def test_the_opening_day_can_be_corrected_until_there_is_a_statement(bank, finance):
    recovery.paid(core.payout())
    before = rand()["held_cents"]

    finance.submit("/admin/cash/open/", day=days_ago(10))

    assert (rand()["held_cents"], ExpectedLine.objects.count()) == (before, 1)
    shows_nothing(BankAccount.objects.get())
    assert "first remove the bank" in text_of(finance.submit("/admin/cash/open/", day=days_ago(9)))


def test_each_kind_of_debt_is_counted_once(bank):
    give(BoardFactory())
    core.payout(300_00), core.manual_refund(), core.suspense(), recovery.unclaimed_refund()
    wallets.withdrawal()
    recovery.paid(recovery.partners_payout(), recovery.PARTNER)
    give(BoardFactory(mode="test"))

    assert rand()["owed"] == {
        "pots": 194_00,
        "payouts": 291_00,
        "refunds": 200_00,
        "wallets": 1000_00,
        "partners": 970_00,
        "suspense": 99_00,
        "unclaimed": 200_00,
    }
    assert rand()["surplus_cents"] == 10_000_00 + 6_00 + 9_00 + 30_00


def test_a_shortfall_exits_1_and_shows_in_the_metrics(client, settings):
    give(BoardFactory(), 1000_00)
    shows(bank_account(0), -31_00, "THEFT")
    out = StringIO()

    with pytest.raises(CommandError, match="shortfall in ZAR") as raised:
        call_command("cash_report", stdout=out)

    assert (raised.value.returncode, "! We are R1 short." in out.getvalue()) == (1, True)
    settings.METRICS_TOKEN = "secret"
    metrics = client.get("/metrics", headers={"Authorization": "Bearer secret"}).text
    assert 'chipin_cash_surplus_cents{currency="ZAR"} -100.0' in metrics


def test_a_drawing_may_take_only_what_is_ours(bank, finance):
    assert "First bring the records of FNB" in text_of(draw(finance, "1"))
    shows(bank, 300_00, "SOMEONE")
    finance.submit("/admin/cash/top-up/", currency="ZAR", amount="5000")  # not at the bank yet

    assert "Only R10 000 is ours to draw" in text_of(draw(finance, "10 000,01"))
    assert draw(finance, "10 000").status_code == 302
    assert (rand()["drawable_cents"], rand()["surplus_cents"]) == (0, 5000_00)


@pytest.mark.django_db(transaction=True)
def test_two_drawings_at_once_cannot_share_one_surplus(bank):
    shows_nothing(bank)

    race(*[partial(capital.record_drawing, currency="ZAR", cents=6000_00, actor=SYSTEM)] * 3)

    assert ExpectedLine.objects.count() == 1


def test_a_debit_cannot_be_called_a_drawing_if_it_took_others_money(bank, finance):
    shows(bank, 300_00, "SOMEONE")
    line = shows(bank, -10_000_01, "TO THE OWNER")

    assert "owed to others" in text_of(finance.do(line, "explain", category="capital"))


def test_a_top_up_that_never_comes_stops_counting_and_can_be_cancelled(bank, time_machine):
    top_up = capital.record_top_up(currency="ZAR", cents=500_00, actor=SYSTEM)
    time_machine.move_to(timezone.now() + timedelta(days=6))
    shows_nothing(bank)
    assert (rand()["held_cents"], len(rand()["findings"])) == (10_000_00, 1)

    Staff("finance").does(top_up, "dismiss", outcome="cancelled")

    assert (rand()["held_cents"], rand()["findings"]) == (10_000_00, [])


def test_a_transfer_between_our_accounts_counts_once_both_sides_are_seen(bank, finance):
    savings = bank_account(0)
    finance.does(shows(bank, -4000_00), "explain", category="own_transfer")
    assert rand()["held_cents"] == 6000_00

    finance.does(shows(savings, 4000_00), "explain", category="own_transfer")

    assert (rand()["held_cents"], rand()["not_counted"]) == (10_000_00, {})


def test_the_month_end_has_its_splits_vat_and_trial_balance(finance, settings):
    settings.VAT_NUMBER = "4000000000"
    opening.open_cash_book(day=days_ago(0), balances={}, actor=SYSTEM)
    give(board := BoardFactory(partner__name="=Shop", goal_cents=2000_00), 2300_00)
    finance.does(board, "close")
    recovery.paid(board.payouts.get(purpose="gift"), recovery.PARTNER)

    page = text_of(finance.get("/admin/statement/"))

    assert "PayFast R2 300 R69 R69" in page
    assert "=Shop R2 300 R69 R1 940" in page
    assert "School meals R291 R291" in page
    assert "Payouts R291 Partners R1 940 In all R2 231" in page
    assert "Fees, less those refunded R69 R9 R60" in page
    assert "In all R2 300 R2 300" in page
    journal = b"".join(finance.get("/admin/statement/?journal").streaming_content).decode()
    assert '"Income:Fees","ZAR","",69.00' in journal
