from datetime import date

import pytest

from tests.treasury.statements import files
from tests.treasury.statements.files import as_csv, as_xlsx, cells, read, refusal

EARLY_CAPITEC = files.CAPITEC_BUSINESS.replace("14/05", "12/05")


def table(*dates):
    lines = [[day, "SMS", "0", "0"] for day in dates]
    return [["Date", "Description", "Amount", "Balance"], *lines]


def days(content, **options):
    return [line.day for line in read(content, **options).lines]


@pytest.mark.parametrize(
    "written",
    [
        *("2026-03-04", "2026/3/4", "20260304", "2026-03-04T23:30:00+02:00", "2026/03/04 1:05 PM"),
        *(
            "04Mar2026",
            "4-Mar-26",
            "20 260 304",
            "4 March 2026",
            "04 Mrt 2026",
            "Mar 4, 2026",
            "\u200e20260304",
        ),
    ],
)
def test_a_date_that_shows_its_own_order(written):
    assert days(as_csv(table(written)), date_order="mdy") == [date(2026, 3, 4)]


@pytest.mark.parametrize("written", ["04/03/2026", "4/3/2026", "04.03.2026", "25/03/26", "4032026"])
def test_an_ambiguous_date_is_asked_about(written):
    error = refusal(as_csv(table(written)))

    assert error.code == "ambiguous_dates"
    assert f"Line 2: “{written}” could be" in error.message


@pytest.mark.parametrize(
    ("order", "day"),
    [("dmy", date(2005, 3, 4)), ("mdy", date(2005, 4, 3)), ("ymd", date(2004, 3, 5))],
)
def test_the_answer_settles_it(order, day):
    assert days(as_csv(table("04/03/05")), date_order=order) == [day]


def test_one_date_settles_the_column():
    assert days(as_csv(table("3/4/2026", "3/25/2026"))) == [date(2026, 3, 4), date(2026, 3, 25)]


def test_dates_that_fit_no_one_order_are_refused():
    assert "Line 3" in refusal(as_csv(table("25/3/2026", "3/26/2026"))).message
    assert "month first" in refusal(as_csv(table("25/3/2026")), date_order="mdy").message


def test_an_untouched_capitec_file_is_day_first():
    assert days(EARLY_CAPITEC)[0] == date(2026, 5, 11)


@pytest.mark.parametrize(
    "resaved",
    [
        EARLY_CAPITEC.replace("/05/", "/5/"),
        EARLY_CAPITEC.replace(".00", ""),
        as_csv(cells(EARLY_CAPITEC), ";"),
    ],
)
def test_a_resaved_capitec_file_is_asked_about(resaved):
    assert refusal(resaved).code == "ambiguous_dates"


def test_a_column_that_excel_half_converted_is_refused():
    assert "swapped" in refusal(as_xlsx(table(date(2026, 11, 5), "14/05/2026"))).message
