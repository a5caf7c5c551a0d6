"""Works out a fee from a provider's published price, for use until it reports the real one."""

from decimal import ROUND_HALF_UP, Decimal

VAT_PERCENT = 15


def fee_with_tax(
    amount_cents: int,
    percent: str,
    *,
    plus_cents: int = 0,
    minimum_cents: int = 0,
    tax_percent: int = VAT_PERCENT,
) -> int:
    """Return the fee in cents. Prices are published before tax."""
    fee = max(amount_cents * Decimal(percent) / 100 + plus_cents, Decimal(minimum_cents))
    return int((fee * (100 + tax_percent) / 100).to_integral_value(ROUND_HALF_UP))
