"""Detects a pooler such as PgBouncer, behind which a session lasts for one transaction."""

from typing import Any, Self

import psycopg
from django.db import DatabaseError, connection, transaction


class PoolerAwareConnection(psycopg.Connection[Any]):
    """A connection that prepares statements only if it leads straight to PostgreSQL.

    PostgreSQL greets a client with the id of the process that serves it. A pooler has no one
    process to name, and makes a number up.
    """

    is_behind_pooler = False

    @classmethod
    def connect(cls, *args: Any, **kwargs: Any) -> Self:
        opened = super().connect(*args, **kwargs)
        try:
            row = opened.execute("SELECT pg_backend_pid()", prepare=False).fetchone()
        except BaseException:
            opened.close()
            raise
        if row != (opened.info.backend_pid,):
            # PgBouncer can keep them from 1.22, but tells a client neither its version nor that.
            opened.is_behind_pooler, opened.prepare_threshold = True, None
        return opened


def is_behind_pooler() -> bool:
    connection.ensure_connection()
    return bool(connection.connection.is_behind_pooler)


def find_pooler_problem() -> str | None:
    """Say what to mend in the pooler's set-up. Return None if it works, or if there is none."""
    if not is_behind_pooler():
        return None
    try:
        with transaction.atomic(), connection.cursor() as cursor:
            cursor.execute("SELECT current_schema()")
            (schema,) = cursor.fetchone()
    except DatabaseError:
        return "The pooler refuses transactions. Set its pool_mode to transaction."
    if schema is None:
        return (
            "A pooled connection has an empty search_path, as pg_dump and pg_restore leave it. "
            "Restart the pooler, and run those straight against PostgreSQL."
        )
    return None
