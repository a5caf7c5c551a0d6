"""Checks PostgreSQL, its migrations, and that ENCRYPTION_KEYS open what it holds."""

from typing import Any

import psycopg
from cryptography.fernet import InvalidToken
from django.apps import apps
from django.db import connection
from django.db.migrations.executor import MigrationExecutor

from apps.core.encryption import EncryptedField
from apps.core.postgres.pooler import find_pooler_problem
from chipin.doctor.runner import CheckFailedError

# A failed connection has no error code, only libpq's text.
_CAUSES = {
    "authentication failed": "It refuses the user or password. Correct them in DATABASE_URL.",
    "no password": "It wants a password. Add one to DATABASE_URL.",
    "pg_hba.conf": "It does not admit this machine. Allow it in pg_hba.conf.",
    "does not exist": "It has no such database or user. Create it, or correct DATABASE_URL.",
    "no such database": "PgBouncer has no such database. Add it there, or correct DATABASE_URL.",
    "too many": "It has no free connection. Raise max_connections, or lower DATABASE_POOL_SIZE.",
}


def check_database() -> str:
    _connect()
    if problem := find_pooler_problem():
        raise CheckFailedError(problem)
    executor = MigrationExecutor(connection)
    if pending := executor.migration_plan(executor.loader.graph.leaf_nodes()):
        raise CheckFailedError(f"Migrations not applied: {len(pending)}. Run chipin migrate.")
    _decrypt_samples()
    return "It is migrated, and ENCRYPTION_KEYS open its secrets."


def _connect() -> None:
    """Connect once outside the pool, which would only say that it timed out."""
    options: dict[str, Any] = connection.get_connection_params() | {"connect_timeout": 5}
    try:
        with psycopg.connect(**options, autocommit=True) as db:
            is_read_only = db.execute("SHOW transaction_read_only").fetchone() == ("on",)
    except psycopg.OperationalError as error:
        unreachable = "It cannot be reached. Start it, or correct the address in DATABASE_URL."
        causes = (cause for text, cause in _CAUSES.items() if text in str(error))
        raise CheckFailedError(next(causes, unreachable)) from error
    if is_read_only:
        raise CheckFailedError("It is read-only. Point DATABASE_URL at the primary server.")


def _decrypt_samples() -> None:
    """Read each encrypted column's oldest value, which a dropped key is likeliest to have made."""
    for model in apps.get_models():
        for name in (f.name for f in model._meta.fields if isinstance(f, EncryptedField)):
            filled = model._base_manager.exclude(**{name: None}).exclude(**{name: ""})
            try:
                filled.order_by("pk").values_list(name).first()
            except InvalidToken as error:
                raise CheckFailedError(
                    f"No key opens {model._meta.label}.{name}. "
                    "Put the key that it was written with back in ENCRYPTION_KEYS."
                ) from error
