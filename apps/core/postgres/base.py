import select
from typing import Any

import psycopg
from django.db.backends.postgresql import base
from django.db.backends.postgresql.operations import DatabaseOperations
from django.db.backends.utils import CursorWrapper
from psycopg.pq import Format

from apps.core.postgres.schema import SchemaEditor

# Django's own is written in Python, only to set the zone that the connection has already: UTC.
_QUICK_TIMES = psycopg.adapters.get_loader(psycopg.adapters.types["timestamptz"].oid, Format.TEXT)


class Operations(DatabaseOperations):
    def last_executed_query(self, cursor: Any, sql: str, params: Any) -> str:
        """For Django's query log. psycopg keeps no text for a statement that was prepared."""
        return super().last_executed_query(cursor, sql, params) or sql


class DatabaseWrapper(base.DatabaseWrapper):
    ops_class = Operations
    SchemaEditorClass = SchemaEditor

    def get_new_connection(self, conn_params: dict[str, Any]) -> Any:
        """The pool's own check costs every request a round trip, and after a restart of the server
        it backs off for seconds at each dead connection. An idle connection has nothing to read
        unless the server has closed it, and looking at that costs nothing.
        """
        while True:
            connection = super().get_new_connection(conn_params)
            if not self.pool or not _has_input(connection.fileno()):
                return connection
            connection.close()
            self.pool.putconn(connection)  # which replaces it

    def prepared_cursor(self) -> CursorWrapper:
        """For SQL that never changes. Its values travel apart, so PostgreSQL can keep its plan.
        Django's option `server_side_binding` would do that to every query, and breaks some.
        """
        self.ensure_connection()
        with self.wrap_database_errors:
            cursor: Any = base.ServerBindingCursor(self.connection)  # type: ignore[call-arg]
        cursor.adapters.register_loader("timestamptz", _QUICK_TIMES)
        return self.make_debug_cursor(cursor) if self.queries_logged else self.make_cursor(cursor)


def _has_input(descriptor: int) -> bool:
    poll = select.poll()
    poll.register(descriptor, select.POLLIN)
    return bool(poll.poll(0))
