"""An action's amount: whole cents, or a count that can have a fraction, as 1.5 hours has."""

from decimal import Decimal

MAX_AMOUNT = 1_000_000_000
DECIMAL_PLACES = 4


def plain_number(amount: Decimal | int) -> int | float:
    """Return an amount for JSON: an int if it is whole.

    An amount has at most 14 digits, so its float is written with just those digits.
    """
    return int(amount) if amount == int(amount) else float(amount)
