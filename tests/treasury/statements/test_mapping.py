import pytest

from apps.treasury.statements import ColumnMapping
from tests.treasury.statements.files import as_csv, as_xlsx, assert_is_the_week, read, refusal

HEADER = ["Datum", "Wat", "Wie", "In", "Uit", "Saldo"]
LINES = [
    ["11.05.2026", "POT", "FOR ZOË", "1 250,50", "", "6 250,50"],
    ["12.05.2026", "GIFT", "CARD", "", "300,00", "5 950,50"],
    ["12.05.2026", "GIFT", "CARD", "", "300,00", "5 650,50"],
    ["14.05.2026", "MONTHLY FEE", "", "", "8,25", "5 642,25"],
]
BY_HEADING = ColumnMapping("datum", ("WAT", "Wie"), money_in="In", money_out="Uit", balance="Saldo")
BY_NUMBER = ColumnMapping("1", ("2", "3"), money_in="4", money_out="5", balance="6")
SIGNED = ColumnMapping("1", ("2",), amount="3")


def test_an_unknown_layout_asks_for_a_mapping():
    assert refusal(as_csv([HEADER, *LINES])).code == "unknown_layout"


@pytest.mark.parametrize("write", [as_csv, as_xlsx, lambda rows: as_csv(rows, ";")])
@pytest.mark.parametrize("mapping", [BY_HEADING, BY_NUMBER])
def test_columns_are_mapped_by_heading_or_number(mapping, write):
    assert_is_the_week(read(write([["May 2026"], HEADER, *LINES]), mapping=mapping))


def test_money_out_can_be_below_zero_and_headings_absent():
    lines = [[*line[:4], line[4] and f"-{line[4]}", line[5]] for line in LINES]

    assert_is_the_week(read(as_csv(lines), mapping=BY_NUMBER))


def test_money_out_of_both_signs_needs_the_balance():
    mapping = ColumnMapping("1", ("2",), money_out="3")

    assert "Map the balance" in refusal("20260511,A,5\n20260511,B,-5", mapping=mapping).message


@pytest.mark.parametrize(
    "mapping",
    [
        ColumnMapping("Datum", ("Wat",), amount="Bedrag"),
        ColumnMapping("Datum", ("Wat",)),
        ColumnMapping("Datum", ("Wat",), amount="In", money_out="Uit"),
        ColumnMapping("0", ("2",), amount="99"),
    ],
)
def test_a_mapping_that_does_not_fit_is_asked_for_again(mapping):
    assert refusal(as_csv([HEADER, *LINES]), mapping=mapping).code == "unknown_layout"


@pytest.mark.parametrize("first", ["20261340,A,5", "20260511,A,five", "#REF!,A,5", ",A,5"])
def test_a_damaged_first_line_is_not_skipped_as_a_title(first):
    assert "Line 1" in refusal(f"{first}\n20260512,B,6", mapping=SIGNED).message


@pytest.mark.parametrize(
    "written",
    [
        *("-1250.5", "-1,250.50", "-1.250,50", "\u22121\xa0250,50", "(1250.50)", "1250.50-"),
        *("-R1 250.50", "R -1250.50", "1250.50 Dr", "-1250.5000", "-1.25050E+03", "-１２５０.５０"),
    ],
)
def test_ways_to_write_an_amount(written):
    assert read(f"20260511;A;{written}", mapping=SIGNED).lines[0].cents == -1_250_50


@pytest.mark.parametrize(
    "written", ["1.250", "1.2E+3", "NaN", "--5", "(5", "1,25,0", "$5", "0.005"]
)
def test_what_is_not_surely_an_amount_is_refused(written):
    assert written in refusal(f"20260511;A;{written}", mapping=SIGNED).message
