"""Reads ISO 20022 camt.053, in any version."""

import re
from collections.abc import Iterator
from datetime import date
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring
from django.core.exceptions import ValidationError

from apps.treasury.statements.amounts import parse_decimal
from apps.treasury.statements.dates import parse_iso_day
from apps.treasury.statements.draft import Balance, Draft, Entry, Section
from apps.treasury.statements.limits import check_line_count
from apps.treasury.statements.text import join_text, quote
from apps.treasury.statements.types import StatementLine

_START = re.compile(r"<(\?xml|!--|!doctype|html|(\w+:)?(Document|BkToCstmr))", re.IGNORECASE)
_ENTRY_TAG = re.compile(r"<(?:\w{1,20}:)?Ntry>")
# The text is decoded already, and XML allows no control characters.
_DECLARATION_OR_CONTROL = re.compile(r"<\?xml [^>\n]{0,100}\?>|[\x00-\x08\x0b\x0c\x0e-\x1f]")
_SIGNS = {"CRDT": 1, "DBIT": -1}


def is_xml(start: str) -> bool:
    return bool(_START.match(start))


def read(text: str) -> Draft:
    check_line_count(len(_ENTRY_TAG.findall(text)))
    if "BkToCstmrStmt" not in text and "<!ENTITY" not in text:
        raise ValidationError(
            "That is a web page, or XML that is not a camt.053 statement (camt.052 and camt.054"
            " are not read). Download the statement as CSV, OFX or camt.053."
        )
    draft = Draft("camt.053")
    for number, statement in enumerate(_parse(text).iter("Stmt"), start=1):
        _read_statement(statement, f"Statement {number}", draft)
    if not draft.sections:
        raise ValidationError("The camt.053 file holds no statement. Download it again.")
    return draft


def _parse(text: str) -> Element:
    try:
        root: Element = fromstring(_DECLARATION_OR_CONTROL.sub(" ", text), forbid_dtd=True)
    except DefusedXmlException as error:
        problem = "The file defines an XML document type or entities, which no bank statement does."
        raise ValidationError(problem) from error
    except ParseError as error:
        problem = f"The XML is damaged or cut off ({error}). Download it again."
        raise ValidationError(problem) from error
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]  # the namespace differs by version
    return root


def _read_statement(statement: Element, name: str, draft: Draft) -> None:
    draft.accounts.append(_text(statement, "Acct/Id/IBAN", "Acct/Id/Othr/Id"))
    balances = {_text(item, "Tp/CdOrPrtry/Cd"): item for item in statement.findall("Bal")}
    # PRCD is the closing balance of the statement before.
    opening, closing = balances.get("OPBD", balances.get("PRCD")), balances.get("CLBD")
    entries = statement.findall("Ntry")
    amounts = (item for item in (opening, *entries, closing) if item is not None)
    currency = _text(statement, "Acct/Ccy") or next(filter(None, map(_currency, amounts)), "")
    draft.currencies.append(currency)

    def is_in_currency(item: Element, place: str) -> bool:
        if _currency(item) in ("", currency):
            return True
        draft.problems.append(
            f"{place}: the amount {quote(_text(item, 'Amt'))} is in {quote(_currency(item))},"
            f" but the account is in {quote(currency)}."
        )
        return False

    def balance(item: Element | None, place: str) -> Balance | None:
        if item is None or not is_in_currency(item, place):
            return None
        return Balance(place, _cents(item, place), _day(item, place, "Dt/Dt", "Dt/DtTm"))

    section = Section(
        opening=balance(opening, f"{name}, opening balance"),
        closing=balance(closing, f"{name}, closing balance"),
    )
    draft.sections.append(section)
    for number, item in enumerate(entries, start=1):
        place = f"{name}, entry {number}"
        if _is_booked(item, place):
            is_in_currency(item, place)
            section.entries.append(_entry(item, place))


def _is_booked(entry: Element, place: str) -> bool:
    status = _text(entry, "Sts/Cd", "Sts/Prtry", "Sts").upper()
    if status not in ("BOOK", "PDNG", "INFO", "FUTR"):
        raise ValidationError(
            f"{place}: the status {quote(status)} does not say whether it is booked."
            " Download the file again."
        )
    return status == "BOOK"


def _entry(entry: Element, place: str) -> Entry:
    # The entry's own amount counts: its details can be in another currency, or zero.
    cents = _cents(entry, place)
    is_fee = _text(entry, "BkTxCd/Domn/Fmly/SubFmlyCd") in ("CHRG", "FEES")
    line = StatementLine(
        day=_day(entry, place, "BookgDt/Dt", "BookgDt/DtTm", "ValDt/Dt", "ValDt/DtTm"),
        cents=cents,
        text=join_text(_descriptions(entry, party="Dbtr" if cents > 0 else "Cdtr")),
        fee_cents=max(-cents, 0) if is_fee else 0,
    )
    return Entry(place, line)


def _descriptions(entry: Element, *, party: str) -> Iterator[str]:
    yield _text(entry, "AddtlNtryInf")
    for details in entry.iterfind("NtryDtls/TxDtls"):
        for path in ("RmtInf/Ustrd", "RmtInf/Strd/CdtrRefInf/Ref", "AddtlTxInf"):
            yield from (element.text or "" for element in details.iterfind(path))
        yield _text(details, "Refs/EndToEndId").replace("NOTPROVIDED", "")
        yield _text(details, f"RltdPties/{party}/Nm", f"RltdPties/{party}/Pty/Nm")


def _cents(item: Element, place: str) -> int:
    mark, amount = _text(item, "CdtDbtInd").upper(), _text(item, "Amt")
    cents = parse_decimal(amount, place)
    if mark not in _SIGNS or cents < 0:
        raise ValidationError(
            f"{place}: {quote(f'{amount} {mark}')} is not an unsigned amount with CRDT or DBIT."
            " Download the file again."
        )
    return _SIGNS[mark] * cents


def _day(item: Element, place: str, *paths: str) -> date:
    return parse_iso_day(_text(item, *paths), place)


def _currency(item: Element) -> str:
    amount = item.find("Amt")
    return "" if amount is None else amount.get("Ccy", "")


def _text(element: Element, *paths: str) -> str:
    """Return the text at the first of these paths that has any."""
    return next(filter(None, (element.findtext(path, "").strip() for path in paths)), "")
