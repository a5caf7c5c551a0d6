"""Reads OFX 1, which is SGML with unclosed tags, and OFX 2, which is XML.

One scanner reads both, since banks mix the two. Of the libraries, ofxtools is under the GPL and
ofxparse is no longer released.
"""

import html
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import timedelta

from django.core.exceptions import ValidationError

from apps.treasury.statements.amounts import parse_decimal
from apps.treasury.statements.dates import parse_iso_day
from apps.treasury.statements.draft import Balance, Draft, Entry, Section
from apps.treasury.statements.limits import check_line_count
from apps.treasury.statements.text import join_text, quote
from apps.treasury.statements.types import StatementLine

_START = re.compile(r"^ *(OFXHEADER *:|<OFX[\s>])|\A<[\s\S]*<OFX[\s>]", re.I | re.M)
_MARKUP = (
    r"<!\[CDATA\[(?P<cdata>.*?)(?:\]\]>|\Z)|<!--.*?(?:-->|\Z)"
    r"|<(?P<tag>/?[A-Z][A-Z0-9.]{1,40})(?:\s[^<>]{0,300})?/?>"
)
_ENTITY = re.compile(r"&(?:#[0-9]{1,7}|#x[0-9a-fA-F]{1,6}|amp|lt|gt|quot|apos|nbsp);")
_STATEMENTS = ("STMTRS", "CCSTMTRS")


@dataclass
class _Aggregate:
    place: str
    values: dict[str, str] = field(default_factory=dict)

    def __getitem__(self, tag: str) -> str:
        return self.values.get(tag, "")


@dataclass
class _Statement:
    header: _Aggregate
    transactions: list[_Aggregate] = field(default_factory=list)
    balance: _Aggregate | None = None


def is_ofx(start: str) -> bool:
    return bool(_START.search(start))


def read(text: str) -> Draft:
    capitals = text.upper()
    check_line_count(capitals.count("<STMTTRN>"))
    if "<!ENTITY" in capitals:
        raise ValidationError("The file defines XML entities, which no bank statement does.")
    if "</OFX>" not in capitals:
        raise ValidationError("The OFX file is cut off: it has no </OFX>. Download it again.")
    statements = _find_statements(text)
    if not statements:
        raise ValidationError("The OFX file holds no bank statement. Download it again.")

    is_version_2 = "<?OFX" in capitals
    draft = Draft("OFX 2" if is_version_2 else "OFX 1")
    for statement in statements:
        header = statement.header
        draft.accounts.append(header["ACCTID"])
        draft.currencies.append(header["CURDEF"])
        # Capitec's version 2 is reported to give a wrong balance.
        if is_version_2 and "CAPITEC" in header["BANKID"].upper():
            statement.balance = None
        draft.sections += _sections(statement)
        draft.problems += [
            f"{item.place}: the amount is in {quote(item['CURSYM'])}, not the account's currency."
            for item in statement.transactions
            if "CURRENCY" in item.values and item["CURSYM"] not in ("", header["CURDEF"])
        ]
    return draft


def _sections(statement: _Statement) -> list[Section]:
    entries = [_entry(transaction) for transaction in statement.transactions]
    balance = statement.balance
    if not balance or not balance["BALAMT"]:
        return [Section(entries)]
    cents = parse_decimal(balance["BALAMT"], balance.place)
    if not balance["DTASOF"]:
        return [Section(entries, closing=Balance(balance.place, cents))]
    day = parse_iso_day(balance["DTASOF"], balance.place)
    # The download of a past period can carry today's balance, which its lines do not lead to.
    if end := statement.header["DTEND"]:
        days = [parse_iso_day(end, statement.header.place), *(e.line.day for e in entries)]
        if day > max(days) + timedelta(days=1):
            return [Section(entries)]
    return [
        Section(
            [e for e in entries if e.line.day <= day], closing=Balance(balance.place, cents, day)
        ),
        Section([e for e in entries if e.line.day > day]),
    ]


def _entry(transaction: _Aggregate) -> Entry:
    place = transaction.place
    cents = parse_decimal(transaction["TRNAMT"], place)
    is_fee = transaction["TRNTYPE"].upper() in ("FEE", "SRVCHG")
    line = StatementLine(
        day=parse_iso_day(transaction["DTPOSTED"], place),
        cents=cents,
        text=join_text([transaction["NAME"], transaction["MEMO"]]),
        fee_cents=max(-cents, 0) if is_fee else 0,
    )
    return Entry(place, line)


def _find_statements(text: str) -> list[_Statement]:
    statements: list[_Statement] = []
    current: _Aggregate | None = None
    for number, tag, value in _scan(text):
        if tag in _STATEMENTS:
            current = _Aggregate(f"Line {number}")
            statements.append(_Statement(current))
        elif not statements:
            continue
        elif tag == "STMTTRN":
            current = _Aggregate(f"Line {number}")
            statements[-1].transactions.append(current)
        elif tag == "LEDGERBAL":
            current = statements[-1].balance = _Aggregate(f"Line {number}")
        elif tag in ("/STMTTRN", "/LEDGERBAL", "AVAILBAL"):
            current = statements[-1].header
        elif tag in ("STMTTRNP", "/STMTRS", "/CCSTMTRS"):  # the first is a pending line
            current = None
        elif current:
            if tag == "TRNAMT" and (tag in current.values or current is statements[-1].header):
                raise ValidationError(
                    f"Line {number}: the amount {quote(value)} has no <STMTTRN> of its own."
                    " Download the file again."
                )
            current.values.setdefault(tag, value)
    return statements


def _scan(text: str) -> Iterator[tuple[int, str, str]]:
    """Yield each tag with its line number and the text that follows it."""
    # Where the tags are in capitals, an unescaped <b> in a memo is text.
    tokens = re.compile(_MARKUP, re.DOTALL if "</OFX>" in text else re.DOTALL | re.IGNORECASE)
    number, tag, tag_start, position = 1, "", 0, 0
    parts: list[str] = []
    for match in tokens.finditer(text):
        between = text[position : match.start()]
        parts.append(_ENTITY.sub(lambda entity: html.unescape(entity[0]), between))
        position = match.end()
        if match["tag"]:
            yield number, tag, "".join(parts).strip()
            number += text.count("\n", tag_start, match.start())
            tag, tag_start, parts = match["tag"].upper(), match.start(), []
        elif match["cdata"]:
            parts.append(match["cdata"])
    if tag != "/OFX":
        raise ValidationError(f"The OFX file is cut off after line {number}. Download it again.")
