"""Parses the dates in a statement, without ever guessing between day and month."""

import re
from collections.abc import Mapping
from datetime import date

from django.core.exceptions import ValidationError

from apps.treasury.statements.limits import YEARS
from apps.treasury.statements.text import plain_value, quote

DATE_ORDERS = ("dmy", "mdy", "ymd")
_ORDER_NAMES = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
# The key of a date that reads the same in any order, such as 2026-03-02 or 02Mar2026.
_ANY_ORDER = ""

_MONTH_NAMES = (
    "january february march april may june july august september october november december",
    "januarie februarie maart april mei junie julie augustus september oktober november desember",
)
_MONTHS = {"mrt": 3, "sept": 9} | {
    spelling: number
    for language in _MONTH_NAMES
    for number, name in enumerate(language.split(), start=1)
    for spelling in (name, name[:3])
}
_TIME = re.compile(r"[ t]\d\d?:\d\d(:\d\d([.,]\d+)?)? ?([ap]m|z|[-+]\d\d:?\d\d)?$")
_THREE_PARTS = re.compile(
    r"(\d{1,4}+|[a-z]++)[-/., ]*(\d\d?+(?!\d)|[a-z]++)[-/., ]*(\d{1,4})", re.ASCII
)
_ISO_START = re.compile(r"(\d{4})-?(\d\d)-?(\d\d)", re.ASCII)


def parse_iso_day(raw: str, place: str) -> date:
    """Parse the day of `20260302…` or `2026-03-02…`. It is the bank's day, whatever the zone."""
    match = _ISO_START.match(plain_value(raw))
    if not match or not (day := _day(*match.groups())):
        raise _not_a_date(raw, place)
    return day


def is_date(raw: str) -> bool:
    return bool(_readings(raw))


def parse_date_column(
    places: Mapping[str, str], *, date_order: str, usual_order: str = ""
) -> dict[str, date]:
    """Parse a column's dates together, since one such as 25/03/2026 settles the order for all.

    `places` maps each date as written to where it first stands. `date_order` is the person's
    answer. `usual_order` is the bank's, and counts only where the dates allow it.
    """
    readings = {raw: _readings(raw) for raw in places}
    for raw, days in readings.items():
        if not days:
            raise _not_a_date(raw, places[raw])
    fixed = {raw: days[_ANY_ORDER] for raw, days in readings.items() if _ANY_ORDER in days}
    unsettled = {raw: days for raw, days in readings.items() if raw not in fixed}
    if not unsettled:
        return fixed
    _refuse_half_converted(fixed, next(iter(unsettled)), places)

    orders = [date_order] if date_order else list(DATE_ORDERS)
    for raw, days in unsettled.items():
        if not (fitting := [order for order in orders if order in days]):
            source = "as chosen" if date_order else "as the dates before it are"
            raise ValidationError(
                f"{places[raw]}: {quote(raw)} cannot be read {_ORDER_NAMES[orders[0]]}, {source}."
                " Check the order of day and month."
            )
        orders = fitting
    if usual_order in orders:
        orders = [usual_order]
    for raw, days in unsettled.items():
        if len({days[order] for order in orders}) > 1:
            choices = " or ".join(f"{days[o].day} {days[o]:%B %Y} ({o})" for o in orders)
            raise ValidationError(
                f"{places[raw]}: {quote(raw)} could be {choices}. Say which order the dates have.",
                code="ambiguous_dates",
            )
    return fixed | {raw: days[orders[0]] for raw, days in unsettled.items()}


def _refuse_half_converted(
    fixed: Mapping[str, date], unconverted: str, places: Mapping[str, str]
) -> None:
    """Refuse a column of which a spreadsheet took only some cells for dates.

    One that expects the month first turns 02/03/2026 into 3 February, and leaves 25/03/2026 alone.
    """
    if any(day.day > 12 for day in fixed.values()):
        return
    for raw, day in fixed.items():
        if day.day != day.month:
            raise ValidationError(
                f"{places[raw]} has the date {quote(raw)}, but {places[unconverted].lower()} has"
                f" {quote(unconverted)}. A spreadsheet may have swapped day and month in some."
                " Use the file as the bank gave it."
            )


def _readings(raw: str) -> dict[str, date]:
    """Return the day that the text means in each order that it fits."""
    text = _TIME.sub("", plain_value(raw)[:60].lower())
    if re.fullmatch(r"\d\d([ ,.])\d{3}\1\d{3}", text):  # 20260302, formatted as a number
        text = text.replace(text[2], "")
    if digits := re.fullmatch(r"(\d{7,8})(\.0+)?", text, re.ASCII):
        text = digits[1].zfill(8)  # a spreadsheet drops the zero of 02032026
        if day := _day(text[:4], text[4:6], text[6:]):
            return {_ANY_ORDER: day}
        text = f"{text[:2]}/{text[2:4]}/{text[4:]}"
    if text.isdigit() or not (match := _THREE_PARTS.fullmatch(text)):
        return {}
    first, second, third = match.groups()
    if len(first) == 4 and first.isdigit():
        days = {_ANY_ORDER: _day(first, second, third)}
    elif first.isalpha():
        days = {_ANY_ORDER: _day(third, first, second)}
    elif second.isalpha():
        days = {_ANY_ORDER: _day(third, second, first)}
    else:
        days = {
            "dmy": _day(third, second, first),
            "mdy": _day(third, first, second),
            "ymd": _day(first, second, third),
        }
    return {order: day for order, day in days.items() if day}


def _day(year: str, month: str, day: str) -> date | None:
    try:
        full_year = int(year) + (2000 if len(year) == 2 else 0)
        found = date(full_year, _MONTHS.get(month) or int(month), int(day))
    except ValueError:
        return None
    return found if found.year in YEARS else None


def _not_a_date(raw: str, place: str) -> ValidationError:
    if not raw.strip():
        return ValidationError(f"{place}: no date is given. Add it, or download the file again.")
    return ValidationError(
        f"{place}: {quote(raw)} is not a date from {YEARS[0]} to {YEARS[-1]}."
        " Write it as 2026-03-02 is written, or download the file again."
    )
