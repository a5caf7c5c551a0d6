"""Finds the one account and currency that a file is about."""

import re
from collections.abc import Collection

from django.core.exceptions import ValidationError

from apps.treasury.statements.draft import Draft
from apps.treasury.statements.text import plain_text, quote

MAX_ACCOUNT_LENGTH = 40
# A spreadsheet's error, or a number that it rounded, such as 6.2E+10.
_DAMAGED = re.compile(r"#.*|\d([.,]\d+)?E\+?\d\d?", re.IGNORECASE)
# A spreadsheet's marks of text, its separators, and the decimals that it adds.
_DECORATION = re.compile(r"""[.,]00?$|\.(?=\d{3}\b)|[\s'"=,]""")


def account_number(draft: Draft) -> str:
    """Return the account's number, or blank if it is absent or a spreadsheet has damaged it."""
    written = [plain_text(raw) for raw in dict.fromkeys(draft.accounts)]
    numbers = [_DECORATION.sub("", text) for text in written if not _DAMAGED.fullmatch(text)]
    distinct = {number.lstrip("0"): number for number in sorted(numbers, key=len) if number}
    _refuse_several("accounts", distinct.values())
    _refuse_several("accounts", {t for t in written if _DAMAGED.fullmatch(t) and t[0] != "#"})
    number = next(iter(distinct.values()), "")
    lost_zeros = len(number) < draft.min_account_digits and not number.startswith("0")
    return "" if lost_zeros else number[:MAX_ACCOUNT_LENGTH]


def currency(draft: Draft) -> str:
    codes = {plain_text(raw).upper() for raw in set(draft.currencies)} - {""}
    _refuse_several("currencies", codes)
    code = next(iter(codes), "")
    if code and not re.fullmatch(r"[A-Z]{3}", code):
        raise ValidationError(f"{quote(code)} is not a currency. Download the file again.")
    return code


def _refuse_several(kind: str, values: Collection[str]) -> None:
    if len(values) > 1:
        names = ", ".join(map(quote, sorted(values)[:5]))
        raise ValidationError(
            f"The file covers {len(values)} {kind}: {names}. Download a file for each.",
            code="several_accounts",
        )
