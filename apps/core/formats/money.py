"""Amounts are integer cents everywhere. Here they meet people: shown, and typed."""

import re

from django.core.exceptions import ValidationError
from django.db import models
from django.utils.translation import gettext as _

BASIS_POINTS = 10_000


class Currency(models.TextChoices):
    ZAR = "ZAR", "ZAR"
    MYR = "MYR", "MYR"


SYMBOLS: dict[str, str] = {Currency.ZAR: "R", Currency.MYR: "RM"}


def fee_on(amount_cents: int, basis_points: int) -> int:
    return amount_cents * basis_points // BASIS_POINTS


def smallest_gross_covering(net_cents: int, basis_points: int) -> int:
    """The least amount that still leaves `net_cents` once its fee is taken."""
    return (net_cents - 1) * BASIS_POINTS // (BASIS_POINTS - basis_points) + 1


def decimal_text(cents: int) -> str:
    """20050 as `200.50`, for machines."""
    whole, fraction = divmod(abs(cents), 100)
    return f"{'-' if cents < 0 else ''}{whole}.{fraction:02d}"


def field_text(cents: int) -> str:
    """20000 as `200` and 20050 as `200.50`, to fill in a form."""
    return decimal_text(cents).removesuffix(".00")


def format_money(cents: int, currency: str = Currency.ZAR) -> str:
    """125000 as `R1 250`, with a space that does not break, and cents only if there are any."""
    whole, fraction = divmod(abs(cents), 100)
    digits = f"{whole:,}".replace(",", "\N{NO-BREAK SPACE}")
    sign = "-" if cents < 0 else ""
    decimals = f".{fraction:02d}" if fraction else ""
    return f"{sign}{SYMBOLS.get(currency, currency)}{digits}{decimals}"


def format_rate(basis_points: int) -> str:
    return f"{basis_points / 100:g}%"


_CURRENCY_MARKS: dict[str, str] = {Currency.ZAR: r"zar|rands?|r", Currency.MYR: r"myr|ringgit|rm"}
_FULL_WIDTH_MARKS = str.maketrans("\uff0e\uff0c", ".,")
_AMOUNT = re.compile(
    r"""
    (?P<whole> \d{1,12} | (?!0)\d{1,3} (?P<group>[ ,.']) \d{3} (?:(?P=group)\d{3}){0,3} )
    (?: (?P<mark>[.,]) (?P<fraction>\d{0,2}) )?
    """,
    re.VERBOSE,
)


def parse_amount(typed: str, currency: str = Currency.ZAR) -> int | None:
    """The cents that a person means, or None if the text is no amount.

    South Africans write both `200,50` and `200.50`, and group with a space or a comma. Only
    `1.000` could be meant two ways, so that raises a question instead.
    """
    text = " ".join(typed[:64].lower().translate(_FULL_WIDTH_MARKS).split())
    marks = _CURRENCY_MARKS[currency]
    match = _AMOUNT.fullmatch(re.sub(rf"^({marks}) ?| ?({marks})$", "", text, count=1))
    if len(typed) > 64 or not match or (match["mark"] and match["mark"] == match["group"]):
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
