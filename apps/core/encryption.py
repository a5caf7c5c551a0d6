"""Protects stored secrets: encrypts those that must be read back, and hashes the rest."""

import hashlib
import json
from functools import cache
from typing import Any

from cryptography.fernet import Fernet, MultiFernet
from django.conf import settings
from django.db import models
from django.utils.crypto import salted_hmac


@cache
def cipher_for(keys: tuple[str, ...]) -> MultiFernet:
    # openssl writes base64 with + and /, and Fernet reads only the URL-safe alphabet.
    return MultiFernet([Fernet(key.strip().translate(str.maketrans("+/", "-_"))) for key in keys])


def encrypt(text: str) -> str:
    return cipher_for(tuple(settings.ENCRYPTION_KEYS)).encrypt(text.encode()).decode()


def decrypt(token: str) -> str:
    return cipher_for(tuple(settings.ENCRYPTION_KEYS)).decrypt(token).decode()


def hash_secret(secret: str) -> str:
    """Hash a long random secret. For those a fast hash is enough, and it can be looked up."""
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


def keyed_hashes(purpose: str, text: str) -> list[str]:
    """Hash guessable text, such as an account number, under each secret key.

    Store the first, and look for any of them, so that a change of key loses no match.
    """
    keys = [settings.SECRET_KEY, *settings.SECRET_KEY_FALLBACKS]
    return [salted_hmac(purpose, text, key, algorithm="sha256").hexdigest() for key in keys]


class EncryptedField(models.Field[Any, Any]):
    """Stores any JSON value, unsearchably. None and the empty string are stored as they are."""

    def get_internal_type(self) -> str:
        return "TextField"

    def get_prep_value(self, value: Any) -> Any:
        return value if value in (None, "") else encrypt(json.dumps(value))

    def from_db_value(self, value: str | None, *args: Any) -> Any:
        return json.loads(decrypt(value)) if value else value
