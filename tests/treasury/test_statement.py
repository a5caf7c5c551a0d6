from datetime import UTC, datetime, timedelta

import pytest

from apps.ops.views import statement
from tests.support.downloads import csv_rows
from tests.support.factories import BoardFactory, give
from tests.support.running import race
from tests.support.staff import Staff

pytestmark = pytest.mark.django_db


def lines_of(response):
    return {row["Line"]: row["Amount"] for row in csv_rows(response)}


def test_what_is_owed_is_sorted_by_how_long_it_has_lain_still(time_machine):
    today = datetime(2027, 6, 15, 10, tzinfo=UTC)
    for days, rand in ((91, 3200), (90, 1600), (31, 800), (30, 400), (8, 200), (7, 100)):
        time_machine.move_to(today - timedelta(days=days), tick=False)
        give(BoardFactory(), rand * 100)
    time_machine.move_to(today, tick=False)

    lines = lines_of(Staff("support").get("/admin/statement/?csv"))

    pots = {label.split(": ")[-1]: amount for label, amount in lines.items() if ": Pots: " in label}
    assert pots == {
        "Up to 7": "97.00",
        "8 to 30": "582.00",
        "31 to 90": "2328.00",
        "Over 90": "3104.00",
    }


@pytest.mark.django_db(transaction=True)
def test_a_payment_made_while_the_statement_is_read_is_in_none_of_its_tables(monkeypatch):
    give(board := BoardFactory(), 100_00)
    monthly_statements = statement.monthly_statements

    def then_a_guest_pays(month):
        statements = monthly_statements(month)
        race(lambda: give(board, 200_00))
        return statements

    monkeypatch.setattr(statement, "monthly_statements", then_a_guest_pays)

    lines = lines_of(Staff("support").get("/admin/statement/?csv"))

    assert (lines["Money in"], lines["By provider: PayFast: Paid in"]) == ("100.00", "100.00")
    board.refresh_from_db()
    assert board.raised_cents == 300_00
