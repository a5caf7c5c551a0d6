"""Rules for text that people type, shared by forms and the API."""

from dataclasses import dataclass

import regex
from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

# NUL and lone surrogates cannot be stored. U+FFFD is what a form's broken bytes decode to.
_UNREADABLE = regex.compile(r"[\x00\p{Surrogate}\ufffd]")
# Controls other than tab and line feed, and the marks that reverse the text after them.
_INVISIBLE = regex.compile(r"[\x01-\x08\x0e-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ufeff]")
_VISIBLE = regex.compile(r"[^\s\p{Default_Ignorable_Code_Point}]")
_LINE_BREAK = regex.compile(r"\R")
# The longest emoji, a kissing couple with skin tones, has ten code points.
_CODE_POINTS_PER_CHARACTER = 10


def clean_text(text: str, *, multiline: bool = False) -> str:
    """Normalize whitespace and strip control characters. Reject text that cannot be stored."""
    if _UNREADABLE.search(text):
        raise ValidationError(
            _("This holds a character that cannot be read. Please type it again."),
            code="unreadable",
        )
    text = _INVISIBLE.sub("", _LINE_BREAK.sub("\n", text))
    if not _VISIBLE.search(text):
        return ""  # zero-width spaces alone would pass for a name
    return text.strip() if multiline else " ".join(text.split())


def normalize_email(address: str) -> str:
    return address.strip().lower()


@dataclass(frozen=True)
class MaxGraphemesValidator:
    """Limits text in grapheme clusters: a family emoji, or a letter with its accent, is one."""

    limit: int

    def __call__(self, text: str) -> None:
        if len(text) <= self.limit:
            return
        far_too_long = len(text) > self.limit * _CODE_POINTS_PER_CHARACTER
        if far_too_long or len(regex.findall(r"\X", text)) > self.limit:
            raise ValidationError(
                _("Use at most %(limit)d characters.") % {"limit": self.limit}, code="too_long"
            )
