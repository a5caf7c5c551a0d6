"""Reads SWIFT MT940.

The mt-940 package parses each field. The file is split into fields here, because the package gives
no line numbers, keeps one pair of balances for a statement, and merges some damaged lines.
"""

import re
from collections.abc import Iterator
from decimal import InvalidOperation
from typing import Any

import mt940
from django.core.exceptions import ValidationError

from apps.treasury.statements.amounts import parse_decimal
from apps.treasury.statements.dates import parse_iso_day
from apps.treasury.statements.draft import Balance, Draft, Entry, Section
from apps.treasury.statements.limits import MAX_TEXT_LENGTH, check_line_count
from apps.treasury.statements.text import join_text, quote
from apps.treasury.statements.types import StatementLine

_TAG = re.compile(r"(?:^[ \t\x01]*|\{4:):(\d\d|NS)[A-Z]?:", re.MULTILINE)
_TRAILER = re.compile(r"^(?:-[ \x03]*$|-\}|\{1:)", re.MULTILINE)
_LINE_WIDTH = 65
# Some banks divide :86: into numbered parts, as in 166?20RENT FOR MAR?21CH.
_STRUCTURED = re.compile(r"\d{3}([?>])\d\d")

# Without these options the package reads the reversal of a credit as money in.
_CONTEXT = mt940.models.Transactions(options=mt940.Options.all())
# This variant of :61: allows a reference longer than the standard's 16 characters.
_LINE_TAG = mt940.tags.StatementGLS()
_BALANCE_TAG = mt940.tags.OpeningBalance()


def is_mt940(start: str) -> bool:
    tags = set(_TAG.findall(start))
    return len(tags & {"20", "25", "60", "61"}) >= 2


def read(text: str) -> Draft:
    check_line_count(text.count("\n:61:"))
    draft = Draft("MT940")
    section: Section | None = None
    for place, tag, value, details in _fields(text):
        if tag == "25":
            # The bank's code can stand before the number, and the currency after it.
            parts = value.partition("\n")[0].split("/")
            draft.accounts += [part for part in parts if re.search(r"\d", part)][-1:]
        elif tag == "60":
            _check_closed(section, draft)
            section = Section(opening=_balance(value, place, draft))
            draft.sections.append(section)
        elif tag in ("61", "62") and (not section or section.closing):
            raise ValidationError(
                f"{place}: no opening balance (:60F:) comes before it. Download the statement as"
                " MT940; an interim MT942 report is not read."
            )
        elif section and tag == "61":
            section.entries.append(_entry(value, details, place))
        elif section and tag == "62":
            section.closing = _balance(value, place, draft)
    if not section:
        raise ValidationError("The MT940 file has no opening balance (:60F:). Download it again.")
    _check_closed(section, draft)
    return draft


def _check_closed(section: Section | None, draft: Draft) -> None:
    if section and section.opening and not section.closing:
        draft.problems.append(
            f"{section.opening.place}: this statement has no closing balance (:62F:), so it may be"
            " cut off."
        )


def _fields(text: str) -> Iterator[tuple[str, str, str, list[str]]]:
    """Yield each field's place, tag and value, and the :86: fields that follow it."""
    before, *pieces = _TAG.split(text)
    number = before.count("\n") + 1
    field: tuple[str, str, str, list[str]] = ("", "", "", [])
    for tag, piece in zip(pieces[::2], pieces[1::2], strict=True):
        value = _TRAILER.split(piece, maxsplit=1)[0].strip()
        if tag == "86":
            field[3].append(value)
        elif tag in ("20", "25", "60", "61", "62", "64", "65"):
            yield field
            field = (f"Line {number}", tag, value, [])
        number += piece.count("\n")
    yield field


def _entry(value: str, details: list[str], place: str) -> Entry:
    first_line, _, supplement = value.partition("\n")
    data = _parse(_LINE_TAG, first_line, place)
    # Without a type after it, the amount may have been read only as far as a stray character.
    if not data["id"]:
        raise _unreadable(first_line, place)
    reference = data["customer_reference"].strip()
    cents = parse_decimal(f"{data['amount'].amount:f}", place)
    parts = [*map(_unwrap, details), "" if reference == "NONREF" else reference, supplement]
    line = StatementLine(
        day=parse_iso_day(data.get("entry_date", data["date"]).isoformat(), place),
        cents=cents,
        text=join_text(parts),
        fee_cents=max(-cents, 0) if data["id"][1:] == "CHG" else 0,
    )
    return Entry(place, line)


def _balance(value: str, place: str, draft: Draft) -> Balance:
    balance = _parse(_BALANCE_TAG, value.partition("\n")[0], place)[_BALANCE_TAG.slug]
    draft.currencies.append(balance.amount.currency)
    cents = parse_decimal(f"{balance.amount.amount:f}", place)
    return Balance(place, cents, parse_iso_day(balance.date.isoformat(), place))


def _parse(tag: mt940.tags.Tag, value: str, place: str) -> dict[str, Any]:
    # Tag.parse would accept a field that only starts well, and logs the one that it refuses.
    if match := tag.re.fullmatch(value.strip()[:MAX_TEXT_LENGTH]):
        try:
            return tag(_CONTEXT, match.groupdict())
        except (ValueError, InvalidOperation) as error:
            raise _unreadable(value, place) from error
    raise _unreadable(value, place)


def _unreadable(value: str, place: str) -> ValidationError:
    return ValidationError(
        f"{place}: {quote(value)} is not an MT940 date (YYMMDD), C or D, and amount with a decimal"
        " comma. Download the file again."
    )


def _unwrap(details: str) -> str:
    """Join the lines of a :86: field. A full line was broken mid-word, perhaps in a reference."""
    lines = details.split("\n")
    if structured := _STRUCTURED.match(details):
        mark = re.escape(structured[1])
        return re.sub(rf"{mark}\d\d", " ", re.sub(rf"{mark}2[1-9]", "", "".join(lines)[3:]))
    return "".join(line if len(line) == _LINE_WIDTH else f"{line} " for line in lines)
