"""Rules for text that people type, shared by forms and the API."""

import unicodedata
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
# U+FFFC is left where a picture was in copied text, and chats pad with the blank Braille cell.
_UNSEEN = regex.compile(
    r"[\p{Default_Ignorable_Code_Point}\p{Cf}\x01-\x08\x0e-\x1f\x7f-\x9f\u2800\ufffc]"
)
# These join nothing and set no direction, so even a name or a message loses nothing with them.
_FILLERS = regex.compile(r"[\u00ad\u2060\ufffc]")
_EDGES = " \n\t\u200b\u200e\u200f"
_DASH = regex.compile(r"[\p{Dash_Punctuation}\u2212]")
_DIGIT = regex.compile(r"(?![0-9])\p{Nd}")
# Not all that NFKC folds, which would read 200² as 2002.
_RESTYLED = regex.compile(r"[\p{dt=Wide}\p{dt=Narrow}\p{dt=Small}\p{dt=Font}]")
# The ideographic full stop, and the Arabic decimal and thousands marks.
_SEPARATORS = str.maketrans("\u3002\u066b\u066c", "..,")
_WRAPPED_ADDRESS = regex.compile(r"(?:mailto:)?<?([^<>]*)>?")
_RIGHT_TO_LEFT = regex.compile(r"[\p{Bidi_Class=R}\p{Bidi_Class=AL}]")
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
    text = _FILLERS.sub("", text).strip().strip(_EDGES)
    if not _VISIBLE.search(text):
        return ""  # zero-width spaces alone would pass for a name
    return text.strip() if multiline else " ".join(text.split())


def strip_unseen(text: str) -> str:
    """Remove every control character and invisible mark, except whitespace and NUL."""
    return _UNSEEN.sub("", text)


def normalize_pasted(text: str) -> str:
    """Return an address, number, amount, code or link as it would have been typed.

    Invisible marks go, and other forms of spaces, dashes, digits and letters become the plain ones.
    It is not for names or messages, where some of those marks join an emoji or a script.
    """
    if not (text.isascii() and text.isprintable()):
        text = strip_unseen(" ".join(text.split()))
        text = _RESTYLED.sub(lambda match: unicodedata.normalize("NFKC", match[0]), text)
        text = _DIGIT.sub(lambda match: str(unicodedata.decimal(match[0], match[0])), text)
        text = _DASH.sub("-", text).translate(_SEPARATORS)
    return " ".join(text.split())


def clean_code(text: str) -> str:
    """Normalize a pasted code, id, reference or link. Reject text that cannot be stored."""
    return normalize_pasted(clean_text(text))


def normalize_email(address: str) -> str:
    """Return the one spelling under which an address is stored and looked up."""
    address = normalize_pasted(address).lower().replace("\u2019", "'")
    match = _WRAPPED_ADDRESS.fullmatch(address)
    return unicodedata.normalize("NFC", match[1].strip() if match else address)


def isolate(text: str) -> str:
    """Keep right-to-left text from reordering the sentence around it.

    It is `<bdi>` for plain text, so it also works in a title, a mail and a WhatsApp message.
    """
    if not _RIGHT_TO_LEFT.search(text):
        return text
    return "\n".join(line and f"\u2068{line}\u2069" for line in text.split("\n"))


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
