"""Works out a provider's fee from its published price."""

import math
from fractions import Fraction
from typing import NamedTuple


class Price(NamedTuple):
    """A price as it is published, which is before tax."""

    percent: str = "0"
    fixed_cents: int = 0
    minimum_cents: int = 0
    tax_percent: int = 15

    def exact_fee(self, cents: int = 0) -> Fraction:
        """Return the fee on an amount, with tax, in unrounded cents."""
        fee = cents * Fraction(self.percent) / 100 + self.fixed_cents
        return max(fee, Fraction(self.minimum_cents)) * Fraction(100 + self.tax_percent, 100)

    def fee_cents(self, cents: int = 0) -> int:
        return nearest_cent(self.exact_fee(cents))


def nearest_cent(cents: Fraction | int) -> int:
    """Round to a whole cent, and a half upwards."""
    return math.floor(cents + Fraction(1, 2))
