import re

import pytest

from tests.support.outside import shared_file
from tests.treasury.statements import files
from tests.treasury.statements.files import FILES, assert_is_the_week, read, refusal


@pytest.mark.parametrize("layout", [name for name in FILES if "OFX" not in name])
def test_a_missing_line_is_one_problem_and_the_rest_are_returned(layout):
    statement = read(re.sub(r"(?m)^.*GIFT.*\n|^:61:260512D.*\n.*\n", "", FILES[layout], count=1))

    assert len(statement.lines) == 3
    [problem] = statement.problems
    assert re.match(r"(Line \d+|Statement 1, closing balance), 2026-05-1\d: .* by -300.00", problem)
    assert (statement.opening_cents, statement.closing_cents) == (5_000_00, 5_642_25)


@pytest.mark.parametrize(
    ("text", "heading_rows"), [(files.ABSA, 1), (files.NEDBANK, 4), (files.FNB, 7)]
)
def test_a_file_sorted_the_other_way_reads_the_same(text, heading_rows):
    rows = text.splitlines()

    assert_is_the_week(read("\n".join(rows[:heading_rows] + rows[heading_rows:][::-1])))


def test_the_balances_give_the_order_within_one_day():
    statement = read("Date,Description,Amount,Balance\n20260511,B,-2,13\n20260511,A,5,15")

    assert [line.text for line in statement.lines] == ["A", "B"]
    assert (statement.opening_cents, statement.problems) == (10_00, [])


def test_a_gap_is_found_though_the_file_adds_up_backwards():
    assert read("Date,Description,Amount,Balance\n20260511,A,9,19\n20260513,B,-4,10").problems


def test_fnb_lines_are_not_all_dropped_when_the_balance_never_moves():
    statement = read(re.sub(r"\d{4}\.\d\d(?=, [#A-Z])", "0", files.FNB))

    assert (len(statement.lines), len(statement.problems)) == (4, 3)


@pytest.mark.parametrize(
    ("text", "end"), [(files.STANDARD_BANK, ",0,CLOSE"), (files.MT940, ":62F")]
)
def test_a_file_without_its_closing_balance_is_a_problem(text, end):
    [problem] = read(text[: text.index(end)]).problems

    assert "cut off" in problem


@pytest.mark.parametrize("layout", sorted(set(FILES) - {"Absa CSV"}))
def test_several_accounts_are_refused_by_name(layout):
    text = FILES[layout]
    number = read(text).account_number
    statement = match[0] if (match := re.search(r"(?s)<(STMTRS|Stmt)>.*</\1>", text)) else text

    error = refusal(text.replace(statement, statement + statement.replace(number, "99887766554")))

    assert number in error.message
    assert "99887766554" in error.message


def mt940(day, opening, closing):
    return (
        f":20:A\n:25:7\n:60F:C2605{day}ZAR{opening},\n:61:2605{day}C5,NTRFNONREF\n"
        f":62F:C2605{day}ZAR{closing},\n-\n"
    )


def test_statements_of_one_account_are_joined_in_order():
    statement = read(mt940(12, 15, 20) + mt940(11, 10, 15))

    assert [line.day.day for line in statement.lines] == [11, 12]
    assert (statement.opening_cents, statement.closing_cents) == (10_00, 20_00)
    assert statement.problems == []


def test_a_gap_between_statements_is_a_problem():
    [problem] = read(mt940(11, 10, 15) + mt940(13, 22, 27)).problems

    assert re.match(r"Line 9, 2026-05-13: .* by 7.00", problem)


@pytest.mark.parametrize(
    ("name", "cents", "problem"),
    [
        ("v1.ofx", [1, -34_51, -25_00], None),
        ("v2.ofx", [-16_85], None),
        ("generic.sta", [-10_00, -10_00], None),
        ("triodos.sta", [-15_70, -700_00], "by 111.40"),
        ("camt053-v2.xml", [8_85], "SEK"),
        ("camt053-v8.xml", [8_85], "SEK"),
    ],
)
def test_public_samples(name, cents, problem):
    statement = read(shared_file(f"providers/samples/statement-{name}").read_bytes())

    assert [line.cents for line in statement.lines] == cents
    assert [problem in found for found in statement.problems] == ([True] if problem else [])


def test_the_public_absa_sample_breaks_once():
    statement = read(shared_file("providers/samples/statement-absa.csv").read_bytes())

    assert len(statement.lines) == 15
    [problem] = statement.problems
    assert re.match(r"Line 4, 2020-07-01: .* by -450.00", problem)
