import calendar
from datetime import date


def birthday_in(year: int, born: date) -> date:
    """Someone born on 29 February celebrates on the 28th in other years."""
    return date(year, born.month, min(born.day, calendar.monthrange(year, born.month)[1]))


def next_birthday(born: date, *, today: date) -> date:
    this_year = birthday_in(today.year, born)
    return this_year if this_year >= today else birthday_in(today.year + 1, born)
