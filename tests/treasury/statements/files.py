"""One invented week of one account, written in each format."""

import csv
import io
import re
from datetime import date, datetime

import openpyxl
import pytest
from django.core.exceptions import ValidationError

from apps.treasury.statements import read_statement

OPENING_CENTS, CLOSING_CENTS = 5_000_00, 5_642_25
DAYS_AND_CENTS = [
    (date(2026, 5, 11), 1_250_50),
    (date(2026, 5, 12), -300_00),
    (date(2026, 5, 12), -300_00),
    (date(2026, 5, 14), -8_25),
]

FNB = """\
ACCOUNT TRANSACTION HISTORY

Name:, Wish, Trust
Account:, 62917340551, [Business Account]
Balance:, 5642.25, 5600.00

Date, Amount, Balance, Description
2026/05/14, -8.25, 5642.25, #MONTHLY FEE
2026/05/12, -300.00, 5650.50, GIFT CARD
2026/05/12, -300.00, 5950.50, GIFT CARD
2026/05/11, 1250.50, 6250.50, POT FOR ZOË
"""
FNB_BUSINESS = """\
ACCOUNT TRANSACTION HISTORY
FOR ACCOUNT NUMBER 62917340551
Date,SERVICE FEE,Amount,DESCRIPTION,REFERENCE,Balance,CHEQUE NUMBER
2026/05/14,0.00,-8.25,#MONTHLY FEE,,5642.25,0
2026/05/12,0.00,-300.00,GIFT,CARD,5650.50,0
2026/05/12,0.00,-300.00,GIFT,CARD,5950.50,0
2026/05/11,0.00,1250.50,POT,FOR ZOË,6250.50,0
"""
STANDARD_BANK = """\
0,7654,BRANCH,0,,ROSEBANK,0,0
,271455908,ACC-NO,0,,,0,0
,0,OPEN,5000,OPEN BALANCE,,0,0
HIST,20260511,,1250.5,POT,FOR ZOË,600,0
HIST,20260512,,-300,GIFT,CARD,377,0
HIST,20260512,,-300,GIFT,CARD,377,0
HIST,20260514,##,-8.25,MONTHLY FEE,,93,0
,0,CLOSE,5642.25,CLOSE BALANCE,,0,0
"""
ABSA = """\
Date,Description,Amount,Balance
20260511,POT FOR ZOË,1250.50,6250.50
20260512,GIFT CARD,-300.00,5950.50
20260512,GIFT CARD,-300.00,5650.50
20260514,MONTHLY FEE,-8.25,5642.25
"""
NEDBANK = """\
Statement Enquiry :
Account Number : ,1188204673
Account Description :,WISH TRUST
Statement Number : ,41,
10May2026,BROUGHT FORWARD,,5000,
11May2026,POT FOR ZOË,1250.5,6250.5,
12May2026,GIFT CARD,-300,5950.5,
12May2026,GIFT CARD,-300,5650.5,
14May2026,MONTHLY FEE,-8.25,5642.25,
17May2026,CARRIED FORWARD,,5642.25,
"""
CAPITEC_BUSINESS = """\
Account,Date,Description,Reference,Amount,Fees,Balance
,,Balance brought forward:,,,,5000.00
1050993817,11/05/2026,POT,FOR ZOË,1250.50,,6250.50
1050993817,12/05/2026,GIFT,CARD,-298.00,-2.00,5950.50
1050993817,12/05/2026,GIFT,CARD,-298.00,-2.00,5650.50
1050993817,14/05/2026,MONTHLY FEE,,,-8.25,5642.25
,,Total:,,654.50,-12.25,
"""
CAPITEC = """\
Nr,Account,Posting Date,Transaction Date,Description,Original Description,Parent Category,\
Category,Money In,Money Out,Fee,Balance
1,1050993817,2026-05-11,2026-05-10 09:15,POT,POT FOR ZOË,Income,Other,1250.50,,,6250.50
2,1050993817,2026-05-12,2026-05-12 10:00,GIFT CARD,GIFT CARD,Gifts,Cards,,-298.00,-2.00,5950.50
3,1050993817,2026-05-12,2026-05-12 10:01,GIFT CARD,GIFT CARD,Gifts,Cards,,-298.00,-2.00,5650.50
4,1050993817,2026-05-14,2026-05-14 23:00,MONTHLY FEE,,Fees,Fees,,,-8.25,5642.25
"""
CAPITEC_2023 = """\
sep=,
Sequence Number,Account,Posting Date,Transaction Date,Statement Description,Long Description,\
Parent Category,Sub-category,Debit Amount,Credit Amount,Balance
1,1050993817,11/05/2026,10/05/2026,POT,POT FOR ZOË,Income,Other,,1250.50,6250.50
2,1050993817,12/05/2026,12/05/2026,GIFT CARD,,Gifts,Cards,300.00,,5950.50
3,1050993817,12/05/2026,12/05/2026,GIFT CARD,,Gifts,Cards,300.00,,5650.50
4,1050993817,14/05/2026,14/05/2026,MONTHLY FEE,,Fees,Fees,8.25,,5642.25
"""
OFX_1 = """\
OFXHEADER:100
DATA:OFXSGML
VERSION:102
CHARSET:1252

<OFX><BANKMSGSRSV1><STMTTRNRS>
<STMTRS><CURDEF>ZAR
<BANKACCTFROM><BANKID>FNB<ACCTID>62917340551</BANKACCTFROM>
<BANKTRANLIST><DTSTART>20260510<DTEND>20260517
<STMTTRN><TRNTYPE>CREDIT<DTPOSTED>20260511003000[+2:SAST]<TRNAMT>1250.50<MEMO>POT FOR ZOË</STMTTRN>
<STMTTRN><TRNTYPE>DEBIT<DTPOSTED>20260512<TRNAMT>-300.00<NAME>GIFT<MEMO>CARD</STMTTRN>
<STMTTRN><TRNTYPE>DEBIT<DTPOSTED>20260512<TRNAMT>-300.00<NAME>GIFT C<MEMO>GIFT CARD</STMTTRN>
<STMTTRN><TRNTYPE>SRVCHG<DTPOSTED>20260514<TRNAMT>-8.25<MEMO>MONTHLY FEE</STMTTRN>
</BANKTRANLIST>
<LEDGERBAL><BALAMT>5642.25<DTASOF>20260517</LEDGERBAL>
<AVAILBAL><BALAMT>5600.00<DTASOF>20260517</AVAILBAL>
</STMTRS>
</STMTTRNRS></BANKMSGSRSV1></OFX>
"""
OFX_2 = '<?xml version="1.0" encoding="UTF-8"?>\n<?OFX OFXHEADER="200" VERSION="211"?>\n' + re.sub(
    r"<(\w+)>([^<\n]+)", r"<\1>\2</\1>", OFX_1[OFX_1.index("<OFX>") :]
)
MT940 = """\
:20:WEEK20
:25:250655/62917340551
:28C:20/1
:60F:C260510ZAR5000,00
:61:2605100511C1250,5NTRFNONREF//A1
:86:POT
FOR ZOË
:61:260512D300,NTRFCARD
:86:GIFT
:61:260512RC300,00NTRFNONREF
:86:GIFT CARD
:61:260514D8,25NCHGNONREF
:86:MONTHLY FEE
:62F:C260517ZAR5642,25
:86:THANK YOU FOR BANKING WITH US
-
"""


def camt_entry(day, amount, mark, text, status="BOOK"):
    return (
        f'<Ntry><Amt Ccy="ZAR">{amount}</Amt><CdtDbtInd>{mark}</CdtDbtInd><Sts>{status}</Sts>'
        f"<BookgDt><Dt>{day}</Dt></BookgDt>"
        f"<NtryDtls><TxDtls><RmtInf><Ustrd>{text}</Ustrd></RmtInf></TxDtls></NtryDtls></Ntry>"
    )


CAMT = f"""\
<?xml version="1.0" encoding="UTF-8"?>
<Document xmlns="urn:iso:std:iso:20022:tech:xsd:camt.053.001.02"><BkToCstmrStmt>
<Stmt><Acct><Id><Othr><Id>62917340551</Id></Othr></Id></Acct>
<Bal><Tp><CdOrPrtry><Cd>OPBD</Cd></CdOrPrtry></Tp><Amt Ccy="ZAR">5000.00</Amt>
<CdtDbtInd>CRDT</CdtDbtInd><Dt><Dt>2026-05-10</Dt></Dt></Bal>
<Bal><Tp><CdOrPrtry><Cd>CLBD</Cd></CdOrPrtry></Tp><Amt Ccy="ZAR">5642.25</Amt>
<CdtDbtInd>CRDT</CdtDbtInd><Dt><Dt>2026-05-17</Dt></Dt></Bal>
{camt_entry("2026-05-11", "1250.50", "CRDT", "POT FOR ZOË")}
{camt_entry("2026-05-12", "300.00", "DBIT", "GIFT CARD")}
{camt_entry("2026-05-12", "300", "DBIT", "GIFT CARD", "<Cd>BOOK</Cd>")}
{camt_entry("2026-05-14", "8.25", "DBIT", "MONTHLY FEE")}
{camt_entry("2026-05-15", "77.00", "DBIT", "NOT YET", "PDNG")}
</Stmt>
</BkToCstmrStmt></Document>
"""

TABLES = {
    "FNB CSV": FNB,
    "FNB business CSV": FNB_BUSINESS,
    "Standard Bank CSV": STANDARD_BANK,
    "Absa CSV": ABSA,
    "Nedbank CSV": NEDBANK,
    "Capitec business CSV": CAPITEC_BUSINESS,
    "Capitec CSV": CAPITEC,
    "Capitec CSV (2023)": CAPITEC_2023,
}
STANDARDS = {"OFX 1": OFX_1, "OFX 2": OFX_2, "MT940": MT940, "camt.053": CAMT}
FILES = TABLES | STANDARDS


def read(content, **options):
    content = content.encode() if isinstance(content, str) else content
    return read_statement(io.BytesIO(content), **options)


def refusal(content, **options):
    with pytest.raises(ValidationError) as caught:
        read(content, **options)
    return caught.value


def assert_is_the_week(statement):
    assert [(line.day, line.cents) for line in statement.lines] == DAYS_AND_CENTS
    texts = [line.text.lstrip("#") for line in statement.lines]
    assert texts == ["POT FOR ZOË", "GIFT CARD", "GIFT CARD", "MONTHLY FEE"]
    assert (statement.opening_cents, statement.closing_cents) == (OPENING_CENTS, CLOSING_CENTS)
    assert statement.problems == []


def cells(text):
    return list(csv.reader(text.splitlines(), skipinitialspace=True))


def as_csv(rows, delimiter=",", **options):
    buffer = io.StringIO()
    csv.writer(buffer, delimiter=delimiter, **options).writerows(rows)
    return buffer.getvalue()


def as_xlsx(*sheets):
    workbook, buffer = openpyxl.Workbook(), io.BytesIO()
    for rows in sheets:
        sheet = workbook.create_sheet()
        for row in rows:
            sheet.append(row)
    workbook.save(buffer)
    return buffer.getvalue()


def typed(cell):
    """Return the date or number that Excel makes of a cell."""
    for pattern in ("%Y/%m/%d", "%Y-%m-%d", "%d/%m/%Y", "%d%b%Y"):
        try:
            return datetime.strptime(cell, pattern).date()  # noqa: DTZ007
        except ValueError:
            pass
    return float(cell) if re.fullmatch(r"-?\d+(\.\d+)?", cell) else cell
