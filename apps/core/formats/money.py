"""Formats and parses amounts, and calculates fees. Amounts are integer cents everywhere else."""

import re

from django.core.exceptions import ValidationError
from django.db import models
from django.utils.translation import gettext as _

from apps.core.formats.text import normalize_pasted

BASIS_POINTS = 10_000


class Currency(models.TextChoices):
    ZAR = "ZAR", "ZAR"
    MYR = "MYR", "MYR"


SYMBOLS: dict[str, str] = {Currency.ZAR: "R", Currency.MYR: "RM", "USDT": "USDT\N{NO-BREAK SPACE}"}


def calculate_fee(amount_cents: int, basis_points: int) -> int:
    """Return the fee on an amount, rounded down to a cent."""
    return amount_cents * basis_points // BASIS_POINTS


def smallest_gross_covering(net_cents: int, basis_points: int) -> int:
    """Return the smallest amount that still leaves `net_cents` once its fee is taken."""
    return (net_cents - 1) * BASIS_POINTS // (BASIS_POINTS - basis_points) + 1


def format_decimal(cents: int) -> str:
    """Format 20050 as `200.50`, for machines."""
    whole, fraction = divmod(abs(cents), 100)
    return f"{'-' if cents < 0 else ''}{whole}.{fraction:02d}"


def format_for_input(cents: int) -> str:
    """Format 20000 as `200` and 20050 as `200.50`, to fill in a form."""
    return format_decimal(cents).removesuffix(".00")


def format_money(cents: int, currency: str = Currency.ZAR) -> str:
    """Format 125000 as `R1 250`, with a no-break space, and cents only if there are any."""
    whole, fraction = divmod(abs(cents), 100)
    digits = f"{whole:,}".replace(",", "\N{NO-BREAK SPACE}")
    sign = "-" if cents < 0 else ""
    decimals = f".{fraction:02d}" if fraction else ""
    return f"{sign}{SYMBOLS.get(currency, currency)}{digits}{decimals}"


def format_rate(basis_points: int) -> str:
    return f"{basis_points / 100:g}%"


_CURRENCY_PATTERNS: dict[str, str] = {
    Currency.ZAR: r"zar|rands?|r",
    Currency.MYR: r"myr|ringgit|rm",
}
_AMOUNT = re.compile(
    r"""
    (?P<whole> \d{1,12} | (?!0)\d{1,3} (?P<group>[ ,.']) \d{3} (?:(?P=group)\d{3}){0,3} )
    (?: (?P<mark>[.,]) (?P<fraction>\d{0,2}) )?
    """,
    re.VERBOSE,
)


def parse_amount(raw: str, currency: str = Currency.ZAR) -> int | None:
    """Parse a typed amount into cents, or return None if the text is not an amount.

    South Africans write both `200,50` and `200.50`, and group with a space or a comma. Only `1.000`
    is ambiguous, so it raises a `ValidationError` that asks which was meant.
    """
    text = normalize_pasted(raw[:64]).lower().replace("\u2019", "'")
    symbols = _CURRENCY_PATTERNS[currency]
    match = _AMOUNT.fullmatch(re.sub(rf"^({symbols}) ?| ?({symbols})$", "", text, count=1))
    if len(raw) > 64 or not match or (match["mark"] and match["mark"] == match["group"]):
        return None
    whole = int(re.sub(r"\D", "", match["whole"]))
    if match["whole"].count(".") == 1 and not match["mark"]:
        raise ValidationError(
            _("Do you mean %(small)s or %(large)s? Please type it again without the dot.")
            % {
                "small": format_money(whole // 10, currency),
                "large": format_money(whole * 100, currency),
            },
            code="ambiguous",
        )
    return whole * 100 + int((match["fraction"] or "").ljust(2, "0"))
