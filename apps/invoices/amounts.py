"""USDT arithmetic and formatting. Amounts are in micros: 1 500 000 is 1.5 USDT."""

import math
from decimal import Decimal
from fractions import Fraction

from django.db import models

UNIT = "USDT"
MICROS = 1_000_000
# The amount due is rounded up to 0.01 USDT, which a person can type and any exchange can send.
STEP_MICROS = 10_000
# Less than this is dust: strangers send it to plant look-alike addresses in a wallet's history.
MIN_MICROS = STEP_MICROS
# The chain's amounts have 256 bits. One above a billion USDT is rejected.
MAX_MICROS = 1_000_000_000 * MICROS


class InvoiceCurrency(models.TextChoices):
    ZAR = "ZAR", "ZAR"
    USD = "USD", "USD"


def rounded_up(micros: int | Fraction) -> int:
    return math.ceil(Fraction(micros, STEP_MICROS)) * STEP_MICROS


def micros_due(cents: int, rate: Decimal) -> int:
    """Convert cents to micros, rounding up.

    R200 at 18.45 rand to the USDT is 10.8401…, so 10.85 is due.
    """
    return rounded_up(Fraction(cents, 100) / Fraction(rate) * MICROS)


def usdt_text(micros: int) -> str:
    """Format 10850000 as `10.85`: two decimals, or as many more as it has."""
    whole, fraction = divmod(micros, MICROS)
    return f"{whole}.{f'{fraction:06d}'.rstrip('0'):0<2}"


def format_usdt(micros: int) -> str:
    return f"{usdt_text(micros)}\N{NO-BREAK SPACE}{UNIT}"
