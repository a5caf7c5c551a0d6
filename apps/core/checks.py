from typing import Any
from urllib.parse import urlsplit

from cryptography.fernet import Fernet
from django.conf import settings
from django.core.checks import CheckMessage, Error, Tags, register


@register()
def check_encryption_keys(**kwargs: Any) -> list[CheckMessage]:
    try:
        usable = [Fernet(key) for key in settings.ENCRYPTION_KEYS]
    except ValueError:
        usable = []
    if usable:
        return []
    hint = "Make one with: openssl rand -base64 32"
    return [Error("ENCRYPTION_KEYS must list keys of 32 bytes in base64.", hint, id="core.E001")]


@register(Tags.security, deploy=True)
def check_base_url(**kwargs: Any) -> list[CheckMessage]:
    if urlsplit(settings.BASE_URL).scheme == "https":
        return []
    return [Error("BASE_URL must start with https://.", id="core.E002")]
