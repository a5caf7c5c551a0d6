"""Prefixed ids such as `db_1mjd3k8w0q7x2n5r9t4vzc6h`, which are also the primary keys."""

import secrets
import time
from dataclasses import dataclass
from datetime import datetime

from django.db import models
from django.utils.deconstruct import deconstructible

# Crockford's base 32: no i, l, o or u, so an id can be read over the phone.
ALPHABET = "0123456789abcdefghjkmnpqrstvwxyz"
_LETTER_OF_BYTE = ALPHABET.encode() * 8


def random_string(length: int) -> str:
    return secrets.token_bytes(length).translate(_LETTER_OF_BYTE).decode()


def new_id(prefix: str) -> str:
    """Return a new id: nine characters of time, then 75 random bits.

    The time keeps an index's new entries together.
    """
    return f"{prefix}_{_timestamp(time.time_ns() // 1_000_000)}{random_string(15)}"


def lowest_id(prefix: str, moment: datetime) -> str:
    """Return a string that sorts after the ids made before this moment, and before the rest."""
    return f"{prefix}_{_timestamp(int(moment.timestamp() * 1000))}"


def _timestamp(unix_ms: int) -> str:
    return "".join([ALPHABET[(unix_ms >> shift) % 32] for shift in range(40, -1, -5)])


def bank_reference(record_id: str) -> str:
    """Return the reference to pay a record under, such as `PO9T4VZC6H2N`.

    It is the id's prefix and its last ten characters, so that it fits on any bank's statement.
    """
    return (record_id.partition("_")[0] + record_id[-10:]).upper()


@deconstructible
@dataclass(unsafe_hash=True)
class NewId:
    prefix: str

    def __call__(self) -> str:
        return new_id(self.prefix)


def id_field(prefix: str) -> "models.CharField[str, str]":
    return models.CharField(
        primary_key=True, max_length=32, default=NewId(prefix), editable=False, db_collation="C"
    )
