"""System checks. In production, a failed one tagged STARTUP stops any process from starting."""

from typing import Any
from urllib.parse import urlsplit

from django.conf import settings
from django.core.checks import CheckMessage, Error, register

from apps.core.encryption import cipher_for
from apps.core.languages import LANGUAGE_NAMES

STARTUP = "startup"


@register(STARTUP)
def check_encryption_keys(**kwargs: Any) -> list[CheckMessage]:
    try:
        cipher_for(tuple(settings.ENCRYPTION_KEYS))
    except ValueError:
        problem = "ENCRYPTION_KEYS must list keys of 32 bytes in base64."
        return [Error(problem, "Make one with: openssl rand -base64 32", id="core.E001")]
    return []


@register(STARTUP)
def check_guest_languages(**kwargs: Any) -> list[CheckMessage]:
    return [
        Error(
            f"Entry {number} of GUEST_LANGUAGES is not a language that ChipIn has.",
            f"Use {', '.join(LANGUAGE_NAMES)}.",
            id="core.E003",
        )
        for number, code in enumerate(settings.GUEST_LANGUAGES, start=1)
        if code not in LANGUAGE_NAMES
    ]


@register(STARTUP, deploy=True)
def check_production_settings(**kwargs: Any) -> list[CheckMessage]:
    problems = {
        "BASE_URL must start with https://.": urlsplit(settings.BASE_URL).scheme != "https",
        "SECRET_KEY must be 50 or more random characters.": (
            len(settings.SECRET_KEY) < 50 or len(set(settings.SECRET_KEY)) < 5
        ),
        "DEBUG must not be on.": settings.DEBUG,
        "FEE_BASIS_POINTS must be from 0 to 2000.": not 0 <= settings.FEE_BASIS_POINTS <= 2000,
    }
    return [
        Error(message, id="core.E002") for message, has_failed in problems.items() if has_failed
    ]
