import re
from datetime import date


def is_south_african_id(digits: str) -> bool:
    """Return whether this is 13 digits that start with a date of birth and pass the Luhn check."""
    if not re.fullmatch("[0-9]{13}", digits):
        return False
    try:
        date(2000 + int(digits[:2]), int(digits[2:4]), int(digits[4:6]))
    except ValueError:
        return False
    doubled = (sum(divmod(2 * int(digit), 10)) for digit in digits[1::2])
    return (sum(map(int, digits[::2])) + sum(doubled)) % 10 == 0
