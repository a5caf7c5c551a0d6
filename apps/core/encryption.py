"""Fields for secrets that must be read back. They cannot be searched."""

import json
from functools import cache
from typing import Any

from cryptography.fernet import Fernet, MultiFernet
from django.conf import settings
from django.db import models


@cache
def _cipher(keys: tuple[str, ...]) -> MultiFernet:
    return MultiFernet([Fernet(key) for key in keys])


def encrypt(text: str) -> str:
    return _cipher(tuple(settings.ENCRYPTION_KEYS)).encrypt(text.encode()).decode()


def decrypt(token: str) -> str:
    return _cipher(tuple(settings.ENCRYPTION_KEYS)).decrypt(token).decode()


class EncryptedField(models.Field[Any, Any]):
    """Holds any JSON value. None and the empty string are stored as they are."""

    def get_internal_type(self) -> str:
        return "TextField"

    def get_prep_value(self, value: Any) -> Any:
        return value if value in (None, "") else encrypt(json.dumps(value))

    def from_db_value(self, value: str | None, *args: Any) -> Any:
        return json.loads(decrypt(value)) if value else value
