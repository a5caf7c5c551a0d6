from datetime import date

import pytest

from tests.treasury.statements import files
from tests.treasury.statements.files import STANDARDS, assert_is_the_week, read, refusal


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("layout", STANDARDS)
def test_each_standard_reads_the_same_in_each_encoding(layout, encoding, newline):
    statement = read(STANDARDS[layout].replace("\n", newline).encode(encoding))

    assert_is_the_week(statement)
    assert (statement.layout, statement.account_number) == (layout, "62917340551")
    assert (statement.currency, statement.closing_day) == ("ZAR", date(2026, 5, 17))


@pytest.mark.parametrize("text", [files.OFX_1, files.CAMT], ids=["OFX", "camt"])
def test_a_declared_code_page_is_used(text):
    text = text.replace("1252", "1251").replace("UTF-8", "windows-1251").replace("ZOË", "ЗОЯ")

    assert read(text.encode("cp1251")).lines[0].text == "POT FOR ЗОЯ"


@pytest.mark.parametrize(
    ("written", "text"),
    [
        ("M&amp;M R&REG <b>", "M&M R&REG <b>"),
        ("<![CDATA[A &amp; <B2>]]>", "A &amp; <B2>"),
        ("A\x00\x1b\t\u202e  B", "A B"),
        ("&#xD800;", "\ufffd"),
        ("X" * 900, "X" * 500),
        ("", ""),
    ],
)
def test_ofx_text_is_plain(written, text):
    assert read(files.OFX_1.replace("POT FOR ZOË", written)).lines[0].text == text


def test_the_other_account_of_an_ofx_transfer_is_not_the_statements():
    transfer = "<BANKACCTTO><ACCTID>555</BANKACCTTO></STMTTRN>"

    assert read(files.OFX_1.replace("</STMTTRN>", transfer)).account_number == "62917340551"


@pytest.mark.parametrize(
    "text",
    [files.OFX_2.replace("FNB", "Capitec Bank"), files.OFX_1.replace("OF>202605", "OF>202608")],
    ids=["Capitec's version 2", "dated after the period"],
)
def test_an_ofx_balance_that_the_lines_need_not_lead_to_is_left_out(text):
    statement = read(text)

    assert (len(statement.lines), statement.opening_cents, statement.closing_cents) == (
        4,
        None,
        None,
    )


def test_mt940_in_a_swift_envelope():
    assert_is_the_week(read("{1:F01BANKZAJJ}{2:O940}{4:\n" + files.MT940.replace("\n-", "\n-}")))


def test_an_mt940_reference_broken_across_lines_is_joined():
    text = files.MT940.replace("POT\nFOR ZOË", "X" * 60 + " po_1\n2345")

    assert read(text).lines[0].text.endswith(" po_12345")


def test_an_overdraft_is_below_zero():
    mt940 = files.MT940.replace(":60F:C", ":60F:D")
    camt = files.CAMT.replace("CRDT", "DBIT", 1)

    assert read(mt940).opening_cents == read(camt).opening_cents == -5_000_00


@pytest.mark.parametrize(
    ("layout", "old", "new", "cause"),
    [
        ("OFX 1", "</OFX>", "", "cut off"),
        ("OFX 1", "-8.25", "lots", "Line 13: “lots” is not an amount"),
        ("OFX 1", "20260514", "00010514", "Line 13: “00010514” is not a date"),
        ("OFX 1", "<STMTTRN><TRNTYPE>SRVCHG", "", "no <STMTTRN> of its own"),
        ("OFX 2", "<OFX>", '<!DOCTYPE a [<!ENTITY b "c">]><OFX>', "entities"),
        ("MT940", "D8,25", "D8.25", "Line 12: “260514D8.25"),
        ("MT940", "5642,25", "5642.25", "Line 14"),
        ("MT940", "260514", "261314", "Line 12"),
        ("MT940", ":60F:", ":34F:", "MT942"),
        ("camt.053", "</Document>", "", "cut off"),
        ("camt.053", "<Document", '<!DOCTYPE a [<!ENTITY b "c">]><Document', "entities"),
        ("camt.053", "BkToCstmrStmt", "BkToCstmrAcctRpt", "camt.052"),
        ("camt.053", ">8.25", ">-8.25", "Statement 1, entry 4"),
        ("camt.053", "PDNG", "", "status"),
    ],
)
def test_a_damaged_file_is_refused_with_its_cause(layout, old, new, cause):
    assert cause in refusal(STANDARDS[layout].replace(old, new)).message
