"""Makes a statement's text and account numbers safe to store and to show."""

import re
import unicodedata
from collections.abc import Iterable

from apps.treasury.statements.limits import MAX_TEXT_LENGTH

_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f]")
# Joiners stay, because emoji and some scripts need them.
_INVISIBLE = re.compile(
    r"[\xad\u200b\u200e\u200f\u202a-\u202e\u2060\u2066-\u2069\ud800-\udfff\ufeff\ufffe\uffff]"
)


def plain_text(raw: str) -> str:
    text = " ".join(_INVISIBLE.sub("", _CONTROLS.sub(" ", raw)).split())
    # Cut first: normalizing a long run of accents takes quadratic time.
    return unicodedata.normalize("NFC", text[: 2 * MAX_TEXT_LENGTH])[:MAX_TEXT_LENGTH].rstrip()


def plain_value(raw: str) -> str:
    """Clean a number or a date, turning full-width digits into ordinary ones."""
    return raw.strip() if raw.isascii() else unicodedata.normalize("NFKC", plain_text(raw))


def join_text(parts: Iterable[str]) -> str:
    """Join a line's descriptions. Banks often repeat one, whole or cut short, in the next."""
    text = ""
    for part in map(plain_text, parts):
        if part.startswith(text):
            text = part
        elif part and f" {part} " not in f" {text} ":
            text = f"{text} {part}"
        if len(text) >= MAX_TEXT_LENGTH:
            break
    return text[:MAX_TEXT_LENGTH].rstrip()


def quote(raw: str) -> str:
    """Quote a value from the file, for a message of one line."""
    text = plain_text(raw)
    return f"“{text[:40]}…”" if len(text) > 40 else f"“{text}”"
