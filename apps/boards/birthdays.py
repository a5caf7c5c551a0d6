import calendar
from datetime import date, timedelta

# A board made this soon after a birthday is for a late party, and not for next year's.
LATE_PARTY_WINDOW = timedelta(days=60)


def birthday_in(year: int, date_of_birth: date) -> date:
    """Return the birthday in that year. 29 February becomes the 28th in a common year."""
    return date(
        year,
        date_of_birth.month,
        min(date_of_birth.day, calendar.monthrange(year, date_of_birth.month)[1]),
    )


def next_birthday(date_of_birth: date, *, today: date) -> date:
    this_year = birthday_in(today.year, date_of_birth)
    return this_year if this_year >= today else birthday_in(today.year + 1, date_of_birth)


def celebrated_birthday(day: date, *, today: date) -> date:
    """Return the birthday that a board made today is for, given that day or the date of birth."""
    earliest = today - LATE_PARTY_WINDOW
    return day if day >= earliest else next_birthday(day, today=earliest)
