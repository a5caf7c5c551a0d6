"""The bounds on a statement file and on the values in it."""

from django.core.exceptions import ValidationError

MAX_BYTES = 10 * 1024 * 1024
MAX_LINES = 50_000
# Lines, with room for the titles, headings and balances around them.
MAX_ROWS = MAX_LINES + 2_000
# 50,000 rows of the widest layout unpack to about 45 MB.
MAX_UNPACKED_BYTES = 64 * 1024 * 1024
MAX_CENTS = 10**15
MAX_TEXT_LENGTH = 500
YEARS = range(1990, 2070)


def check_line_count(count: int, limit: int = MAX_LINES) -> None:
    if count > limit:
        raise ValidationError(
            f"The file has more than {MAX_LINES:,} lines. Download a shorter period.",
            code="too_large",
        )
