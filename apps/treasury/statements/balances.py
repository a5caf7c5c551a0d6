"""Puts a file's lines in order, oldest first, and proves them by the file's own balances."""

from collections.abc import Iterator, Sequence
from datetime import date
from itertools import pairwise

from apps.core.formats.money import format_decimal
from apps.treasury.statements import accounts
from apps.treasury.statements.amounts import check_size
from apps.treasury.statements.draft import Balance, Draft, Entry, Section
from apps.treasury.statements.limits import check_line_count
from apps.treasury.statements.types import ParsedStatement


def prove(draft: Draft) -> ParsedStatement:
    """Build the statement, with a problem for each balance that its lines do not lead to."""
    statement = ParsedStatement(
        layout=draft.layout,
        lines=[],
        account_number=accounts.account_number(draft),
        currency=accounts.currency(draft),
        problems=list(draft.problems),
        current_cents=draft.current_cents,
    )
    check_line_count(sum(len(section.entries) for section in draft.sections))
    total_cents = 0
    # The last balance that the file stated, less the lines up to it. A break changes it.
    base_cents: int | None = None
    for step in _steps(draft):
        if isinstance(step, Entry):
            statement.lines.append(step.line)
            total_cents += step.line.cents
        day = step.line.day if isinstance(step, Entry) else step.day
        stated_cents = step.balance_cents if isinstance(step, Entry) else step.cents
        if day:
            statement.closing_day = max(day, statement.closing_day or day)
        if stated_cents is None:
            continue
        if base_cents is None:
            statement.opening_cents = check_size(stated_cents - total_cents, "The opening balance")
        elif stated_cents != base_cents + total_cents:
            day = day or statement.closing_day
            statement.problems.append(
                _describe_break(step.place, day, stated_cents, base_cents + total_cents)
            )
        base_cents = stated_cents - total_cents
    if base_cents is None:
        statement.closing_day = None
    else:
        statement.closing_cents = check_size(base_cents + total_cents, "The closing balance")
    return statement


def count_links(entries: Sequence[Entry]) -> int:
    """Count the lines whose running balance follows from that of the line before."""
    return sum(
        before.balance_cents is not None
        and before.balance_cents + entry.line.cents == entry.balance_cents
        for before, entry in pairwise(entries)
    )


def _steps(draft: Draft) -> Iterator[Entry | Balance]:
    sections = [section for section in draft.sections if section != Section()]
    if all(map(_period, sections)):
        sections.sort(key=_period)
    for section in sections:
        entries = _oldest_first(section.entries, is_fnb=draft.is_fnb)
        if section.opening:
            yield section.opening
        yield from _without_unmoved(entries) if draft.is_fnb else entries
        if section.closing:
            yield section.closing


def _period(section: Section) -> tuple[date, ...]:
    """Return the last and first day, to sort by. An opening balance can be dated much earlier."""
    days = [entry.line.day for entry in section.entries]
    if section.closing and section.closing.day:
        days.append(section.closing.day)
    return (max(days), min(days)) if days else ()


def _oldest_first(entries: list[Entry], *, is_fnb: bool) -> list[Entry]:
    if not entries:
        return entries
    usual, other = (entries[::-1], entries) if is_fnb else (entries, entries[::-1])
    first_day, last_day = usual[0].line.day, usual[-1].line.day
    if all(entry.balance_cents is None for entry in entries):
        return sorted(other if first_day > last_day else usual, key=lambda entry: entry.line.day)
    # Dates come first, because a short file with a gap can happen to add up backwards.
    if first_day < last_day:
        return usual
    if lead := count_links(usual) - count_links(other):
        return usual if lead > 0 else other
    return other if first_day > last_day and not is_fnb else usual


def _without_unmoved(entries: list[Entry]) -> list[Entry]:
    """Drop the lines that show an amount but left the balance as it was."""
    kept = entries[:1] + [
        entry
        for before, entry in pairwise(entries)
        if not entry.line.cents
        or entry.balance_cents is None
        or entry.balance_cents != before.balance_cents
    ]
    # A balance that never moves is a damaged column, and has to show as breaks.
    return entries if len(kept) == 1 and len(entries) > 2 else kept


def _describe_break(place: str, day: date | None, stated_cents: int, expected_cents: int) -> str:
    where = f"{place}, {day.isoformat()}" if day else place
    return (
        f"{where}: the balance is {format_decimal(stated_cents)}, but the lines lead to"
        f" {format_decimal(expected_cents)}. A line is missing or wrong, by"
        f" {format_decimal(stated_cents - expected_cents)}."
    )
