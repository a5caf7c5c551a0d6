import csv
import re
from datetime import date

import pytest

from tests.treasury.statements import files
from tests.treasury.statements.files import (
    TABLES,
    as_csv,
    as_xlsx,
    assert_is_the_week,
    cells,
    read,
    refusal,
    typed,
)


def each_cell(change, text):
    return [[change(cell) for cell in row] for row in cells(text)]


def decimal_commas(text):
    return each_cell(lambda cell: re.sub(r"^(-?\d+)\.(\d+)$", r"\1,\2", cell), text)


def resaved(text, date_format):
    def shown(cell):
        value = typed(cell)
        if isinstance(value, date):
            return date_format.format(value)
        return f"{value:.10g}" if isinstance(value, float) else value

    return as_csv((row + [""] * 14)[:14] for row in each_cell(shown, text))


FORMS = {
    "as given": lambda text: text,
    **{
        encoding: lambda text, encoding=encoding: text.encode(encoding)
        for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")
    },
    "CR": lambda text: text.replace("\n", "\r"),
    "tabs": lambda text: as_csv(cells(text), "\t"),
    "semicolons and decimal commas": lambda text: as_csv(decimal_commas(text), ";"),
    "quoted decimal commas": lambda text: as_csv(decimal_commas(text)),
    "all quoted": lambda text: as_csv(cells(text), quoting=csv.QUOTE_ALL),
    "title": lambda text: f"May, for the auditors\n\n{text}",
    "empty rows": lambda text: text.replace("\n", "\n,,,\n\n"),
    "empty first column": lambda text: as_csv(["", *row] for row in cells(text)),
    "xlsx of text": lambda text: as_xlsx(cells(text)),
    "xlsx of dates and numbers": lambda text: as_xlsx([["Notes"]], each_cell(typed, text)),
    "xlsx of one column": lambda text: as_xlsx([[line] for line in text.splitlines()]),
    "Excel, US": lambda text: resaved(text, "{0.month}/{0.day}/{0.year}"),
    "Excel, UK": lambda text: resaved(text, "{:%d/%m/%Y}"),
    "Excel, month names": lambda text: resaved(text, "{:%d-%b-%y}"),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("layout", TABLES)
def test_each_layout_reads_the_same_in_each_form(layout, form):
    statement = read(FORMS[form](TABLES[layout]))

    assert statement.layout == layout
    assert_is_the_week(statement)


@pytest.mark.parametrize("layout", sorted(set(TABLES) - {"Standard Bank CSV", "Nedbank CSV"}))
def test_headings_can_be_in_any_case_and_order(layout):
    rows = cells(TABLES[layout])
    start = next(i for i, row in enumerate(rows) if "Balance" in row)
    rows[start] = [heading.swapcase() for heading in rows[start]]

    assert_is_the_week(read(as_csv(rows[:start] + [row[::-1] for row in rows[start:]])))


@pytest.mark.parametrize(
    ("text", "account", "fees", "closing_day"),
    [
        (files.FNB, "62917340551", [0, 0, 0, 825], 14),
        (files.FNB_BUSINESS, "62917340551", [0, 0, 0, 825], 14),
        (files.STANDARD_BANK, "271455908", [0, 0, 0, 825], 14),
        (files.ABSA, "", [0, 0, 0, 0], 14),
        (files.NEDBANK, "1188204673", [0, 0, 0, 0], 17),
        (files.CAPITEC_BUSINESS, "1050993817", [0, 200, 200, 825], 14),
        (files.CAPITEC, "1050993817", [0, 200, 200, 825], 14),
        (files.CAPITEC_2023, "1050993817", [0, 0, 0, 0], 14),
    ],
    ids=list(TABLES),
)
def test_the_account_fees_and_closing_day(text, account, fees, closing_day):
    statement = read(text)

    assert statement.account_number == account
    assert [line.fee_cents for line in statement.lines] == fees
    assert statement.closing_day == date(2026, 5, closing_day)


@pytest.mark.parametrize("damaged", ["6.2E+10", "6,29173E+10", "917340551", "#NAME?"])
def test_an_account_number_that_excel_damaged_is_left_blank(damaged):
    statement = read(as_csv(cells(files.FNB), ";").replace("62917340551", damaged))

    assert statement.account_number == ""
    assert_is_the_week(statement)


def test_excels_name_error_is_not_a_fee():
    line = read(files.FNB.replace("GIFT CARD", "#NAME?")).lines[1]

    assert (line.cents, line.text, line.fee_cents) == (-300_00, "#NAME?", 0)


@pytest.mark.parametrize("text", ["MALL, SHOP 4", "FEE OF 1,50", '"BIG DEAL'])
def test_fnbs_unquoted_text_is_kept_as_written(text):
    assert read(files.FNB.replace("GIFT CARD", text)).lines[1].text == text


def test_an_fnb_line_that_did_not_move_the_balance_is_dropped():
    extra = "2026/05/13, -45.00, 5650.50, DECLINED\n2026/05/12"

    assert_is_the_week(read(files.FNB.replace("2026/05/12", extra, 1)))


def test_fnb_lines_keep_their_processing_order():
    statement = read(files.FNB.replace("2026/05/14", "2026/05/09"))

    assert [line.cents for line in statement.lines] == [1_250_50, -300_00, -300_00, -8_25]
    assert statement.problems == []


def test_fnbs_service_fee_counts_only_if_it_moved_the_balance():
    notice = files.FNB_BUSINESS.replace("0.00,-300.00", "2.00,-300.00")
    taken = files.FNB_BUSINESS.replace("0.00,-300.00", "2.00,-298.00")

    for text, fee_cents in ((notice, 0), (taken, 200)):
        assert_is_the_week(read(text))
        assert read(text).lines[1].fee_cents == fee_cents


def test_fnbs_emailed_layout_is_refused_by_name():
    error = refusal("2,62917340551,'WISH TRUST'\n3,'Opening',5000\n5,1,'11 May','POT',1250.50\n")

    assert "FNB e-mails" in error.message


def test_a_zero_amount_line_is_kept():
    statement = read(files.ABSA + "20260515,SMS NOTICE,0.00,5642.25\n")

    assert (statement.lines[-1].cents, statement.lines[-1].text) == (0, "SMS NOTICE")


def test_a_nedbank_card_has_two_dates_and_no_balance():
    heading = files.NEDBANK[: files.NEDBANK.index("10May")]
    statement = read(heading + "12-May-26,10-May-26,TOY SHOP,-89.9\n")

    [line] = statement.lines
    assert (line.day, line.cents, line.text) == (date(2026, 5, 12), -89_90, "TOY SHOP")
    assert (statement.opening_cents, statement.closing_cents) == (None, None)


@pytest.mark.parametrize(
    "row", ["Balance brought forward:,5000.00", "Balance brought forward: 5000"]
)
def test_capitecs_opening_balance_can_stand_above_the_headings(row):
    text = files.CAPITEC_BUSINESS.replace(",,Balance brought forward:,,,,5000.00\n", "")

    assert_is_the_week(read(f"{row}\n{text}"))
    assert len(read(f"{row.replace('5000', '4000')}\n{text}").problems) == 1


@pytest.mark.parametrize("word", ["TOTAL", "Total:", "CARRIED FORWARD", "Balance"])
@pytest.mark.parametrize("text", [files.ABSA, files.NEDBANK, files.FNB], ids=["Absa", "Ned", "FNB"])
def test_a_reference_that_looks_like_a_label_is_still_a_line(text, word):
    assert read(text.replace("POT FOR ZOË", word)).lines[0].text == word


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("-8.25", "#VALUE!", "Line 5: “#VALUE!” is not an amount"),
        ("-8.25", "-8.255", "Line 5: the point in “-8.255” could mark thousands"),
        ("-8.25", "", "has no amount"),
        ("-8.25", "-8,25", "Line 5 has more cells"),
        ("-8.25", "10000000000000.01", "too large"),
        ("20260514", "20260231", "Line 5: “20260231” is not a date"),
        ("20260514", "99990514", "is not a date from 1990"),
        ("20260514", "46156", "is not a date"),
        ("POT", '"POT', "Line 2: a quotation mark is never closed"),
        ("Balance", "Balance,amount", "two columns are both “Amount”"),
    ],
)
def test_a_bad_cell_is_refused_by_line_and_value(old, new, cause):
    assert cause in refusal(files.ABSA.replace(old, new)).message


def test_a_workbook_with_two_statements_is_refused():
    assert "second statement" in refusal(as_xlsx(cells(files.ABSA), cells(files.FNB))).message


def test_blank_amounts_are_zero_only_if_the_balance_stood_still():
    notice = "5,1050993817,2026-05-15,,SMS,,,,,,,5642.25\n"

    assert read(files.CAPITEC + notice).lines[-1].cents == 0
    assert "Line 2" in refusal(files.CAPITEC.replace("1250.50", "")).message


def test_a_title_can_stand_between_nedbanks_labels_and_its_lines():
    assert_is_the_week(read(files.NEDBANK.replace("10May", "Checked,Lindi\n10May")))


def test_an_unnamed_code_page_is_refused_and_not_garbled():
    assert "Line 2" in refusal(files.ABSA.replace("ZOË", "Наташа").encode("cp1251")).message
