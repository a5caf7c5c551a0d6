"""Parses the amounts in a statement into cents."""

import re
from decimal import Decimal

from django.core.exceptions import ValidationError

from apps.treasury.statements.limits import MAX_CENTS
from apps.treasury.statements.text import plain_value, quote

_MINUS_SIGNS = str.maketrans("\u2212\u2010\u2011\u2012\u2013\u2019", "-----'")
_CURRENCY = re.compile(r"(?<![A-Z])(?:ZAR|MYR|RM|R)(?![A-Z])")
_SIGNED = re.compile(r"([-+(]?) *([\d.,][\d.,' ]*?) *([-)]|CR|DR|)", re.ASCII)
# What can stand before and after the digits.
_SIGNS = {"|": 1, "+|": 1, "|CR": 1, "-|": -1, "|-": -1, "(|)": -1, "|DR": -1}
_DECIMAL = re.compile(r"([-+]?)(?=[.,]?\d)(\d{0,30})(?:[.,](\d{0,2})0*)?", re.ASCII)
_SCIENTIFIC = re.compile(r"-?\d(\.\d{1,20})?E[-+]?\d\d?", re.ASCII)
_GROUPED = re.compile(r"([1-9]\d{0,2}([ ,.'])\d{3}(?:\2\d{3})*)((?!\2)[.,]\d*)?", re.ASCII)


def parse_decimal(raw: str, place: str) -> int:
    """Parse an amount whose format allows no thousands separator, so `1.500` is 150 cents."""
    match = _DECIMAL.fullmatch(plain_value(raw))
    if not match:
        raise _not_an_amount(raw, place)
    sign, whole, fraction = match.groups("")
    return check_size(int(f"{sign}{whole}{fraction:0<2}"), place)


def parse_amount_cell(raw: str, place: str) -> int:
    """Parse an amount as a spreadsheet shows it, such as `-1 250,50` or `(R1,250.50)`."""
    text = _CURRENCY.sub("", plain_value(raw).translate(_MINUS_SIGNS).upper()).strip()
    # With fewer digits than reach the cents, as in 1.25E+03, a spreadsheet has rounded it.
    if _SCIENTIFIC.fullmatch(text) and int((exact := Decimal(text)).as_tuple().exponent) <= -2:
        text = f"{exact:f}"
    match = _SIGNED.fullmatch(text) if len(text) <= 50 else None
    if not match or not (sign := _SIGNS.get(f"{match[1]}|{match[3]}")):
        raise _not_an_amount(raw, place)
    digits = match[2]
    if grouped := _GROUPED.fullmatch(digits):
        if grouped[1].count(".") == 1 and not grouped[3]:
            raise ValidationError(
                f"{place}: the point in {quote(raw)} could mark thousands or decimals."
                " Save the amounts with two decimals."
            )
        digits = grouped[1].replace(grouped[2], "") + (grouped[3] or "")
    if not _DECIMAL.fullmatch(digits):
        raise _not_an_amount(raw, place)
    return sign * parse_decimal(digits, place)


def is_amount(raw: str) -> bool:
    try:
        parse_amount_cell(raw, "")
    except ValidationError:
        return False
    return True


def check_size(cents: int, place: str) -> int:
    if abs(cents) > MAX_CENTS:
        raise ValidationError(
            f"{place}: {cents // 100:,} is too large to be an amount. Download the file again."
        )
    return cents


def _not_an_amount(raw: str, place: str) -> ValidationError:
    cause = f"{quote(raw)} is not an amount in whole cents" if raw.strip() else "no amount is given"
    return ValidationError(f"{place}: {cause}. Correct it, or download the file again.")
