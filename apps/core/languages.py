"""The languages of guests' pages and mails. Everything else is in English."""

from contextlib import AbstractContextManager

from django.conf import settings
from django.utils import translation

ENGLISH = "en"
# Each by its own name.
LANGUAGE_NAMES = {
    ENGLISH: "English",
    "af": "Afrikaans",
    "zu": "isiZulu",
    "xh": "isiXhosa",
    "ms": "Bahasa Melayu",
}


def language_choices() -> list[tuple[str, str]]:
    """List English and the languages that the operator has switched on."""
    return [(code, name) for code, name in LANGUAGE_NAMES.items() if enabled_language(code)]


def language_code(text: str) -> str:
    """Reduce a tag such as `zu-ZA` to its language."""
    return text.strip().lower().replace("_", "-").partition("-")[0]


def enabled_language(text: str) -> str:
    """Return the code of the language that this names, or a blank unless it is switched on."""
    code = language_code(text)
    is_on = code == ENGLISH or (code in LANGUAGE_NAMES and code in settings.GUEST_LANGUAGES)
    return code if is_on else ""


def current_language() -> str:
    return enabled_language(translation.get_language() or "") or ENGLISH


def locale_of(*preferred: str) -> str:
    """Return Django's code for the first of these that is switched on, or else for English."""
    code = next(filter(None, map(enabled_language, preferred)), ENGLISH)
    return settings.LANGUAGE_CODE if code == ENGLISH else code


def in_language(*preferred: str) -> AbstractContextManager[None]:
    return translation.override(locale_of(*preferred))
