"""Django's PostgreSQL backend, with cheaper connections, statements and indexes."""

from typing import Any

from django.db import DEFAULT_DB_ALIAS, connections


def run_prepared(sql: str, values: list[Any] | dict[str, Any]) -> list[tuple[Any, ...]]:
    """For a statement on a busy path: each connection plans it once. Returns its rows, if any."""
    connection: Any = connections[DEFAULT_DB_ALIAS]
    with connection.prepared_cursor() as cursor:
        cursor.execute(sql, values)
        return list(cursor.fetchall()) if cursor.rownumber is not None else []
