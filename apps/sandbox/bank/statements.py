"""Writes a bank statement as FNB's personal CSV, or as OFX 1.02."""

from datetime import date
from decimal import Decimal
from html import escape
from typing import NamedTuple

from apps.sandbox.bank import ledger
from apps.sandbox.records import Record

_OFX_HEADER = (
    *("OFXHEADER:100", "DATA:OFXSGML", "VERSION:102", "SECURITY:NONE", "ENCODING:USASCII"),
    *("CHARSET:1252", "COMPRESSION:NONE", "OLDFILEUID:NONE", "NEWFILEUID:NONE", ""),
)
_OFX_STATUS = "<STATUS><CODE>0<SEVERITY>INFO</STATUS>"


class Statement(NamedTuple):
    currency: str
    first: date
    last: date
    # Oldest first.
    lines: list[Record]
    closing_cents: int


def for_period(currency: str, first: date | None, last: date) -> Statement:
    """Return the statement for these days, inclusive. With no first day, it has every line."""
    lines = ledger.lines(currency, last)
    first = first or (date.fromisoformat(lines[0]["day"]) if lines else last)
    lines = [line for line in lines if line["day"] >= first.isoformat()]
    return Statement(currency, first, last, lines, ledger.balance_cents(currency, last))


def as_fnb(statement: Statement) -> bytes:
    closing = decimal_text(statement.closing_cents)
    rows = [
        "ACCOUNT TRANSACTION HISTORY",
        "",
        "Name:, ChipIn, Demo",
        f"Account:, {ledger.ACCOUNTS[statement.currency].number}, [Cheque Account]",
        f"Balance:, {closing}, {closing}",
        "",
        "Date, Amount, Balance, Description",
    ]
    for line in reversed(statement.lines):
        amounts = (decimal_text(line[name]) for name in ("cents", "balance_cents"))
        rows.append(", ".join((line["day"].replace("-", "/"), *amounts, line["text"])))
    return _joined(rows).encode()


def as_ofx(statement: Statement) -> bytes:
    first, last = (day.isoformat().replace("-", "") for day in (statement.first, statement.last))
    rows = [
        *_OFX_HEADER,
        "<OFX>",
        f"<SIGNONMSGSRSV1><SONRS>{_OFX_STATUS}",
        f"<DTSERVER>{last}<LANGUAGE>ENG</SONRS></SIGNONMSGSRSV1>",
        f"<BANKMSGSRSV1><STMTTRNRS><TRNUID>1{_OFX_STATUS}",
        "<STMTRS>",
        f"<CURDEF>{statement.currency}",
        "<BANKACCTFROM>",
        "<BANKID>SIMBANK",
        f"<ACCTID>{ledger.ACCOUNTS[statement.currency].number}",
        "<ACCTTYPE>CHECKING",
        "</BANKACCTFROM>",
        *("<BANKTRANLIST>", f"<DTSTART>{first}", f"<DTEND>{last}"),
        *(row for line in statement.lines for row in _ofx_transaction(line)),
        "</BANKTRANLIST>",
        "<LEDGERBAL>",
        f"<BALAMT>{decimal_text(statement.closing_cents)}",
        f"<DTASOF>{last}",
        "</LEDGERBAL>",
        "</STMTRS></STMTTRNRS></BANKMSGSRSV1>",
        "</OFX>",
    ]
    return _joined(rows).encode("cp1252", errors="replace")


def decimal_text(cents: int) -> str:
    return str(Decimal(cents).scaleb(-2))


def _ofx_transaction(line: Record) -> list[str]:
    return [
        "<STMTTRN>",
        f"<TRNTYPE>{'DEBIT' if line['cents'] < 0 else 'CREDIT'}",
        f"<DTPOSTED>{line['day'].replace('-', '')}",
        f"<TRNAMT>{decimal_text(line['cents'])}",
        f"<FITID>{line['id']:010d}",
        f"<MEMO>{escape(line['text'], quote=False)}",
        "</STMTTRN>",
    ]


def _joined(rows: list[str]) -> str:
    return "".join(f"{row}\r\n" for row in rows)
