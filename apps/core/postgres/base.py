import select
from typing import Any

from django.db.backends.postgresql import base

from apps.core.postgres.schema import SchemaEditor


class DatabaseWrapper(base.DatabaseWrapper):
    SchemaEditorClass = SchemaEditor

    def get_new_connection(self, conn_params: dict[str, Any]) -> Any:
        """Take a connection from the pool, skipping any that the server has closed.

        The pool's own check costs every request a round trip, and after a restart of the server it
        backs off for seconds at each dead connection. An idle connection has nothing to read unless
        the server has closed it, and polling for that costs nothing.
        """
        while True:
            connection = super().get_new_connection(conn_params)
            if not self.pool or not _has_input(connection.fileno()):
                return connection
            connection.close()
            self.pool.putconn(connection)  # which replaces it

    def chunked_cursor(self) -> Any:
        """Fetch all rows at once where a pooler would lose a cursor: outside a transaction.

        ChipIn's own code never asks for one there, but Django's does, for a form's choices.
        """
        if self.get_autocommit() and self.connection.is_behind_pooler:
            return self.cursor()
        return super().chunked_cursor()


def _has_input(descriptor: int) -> bool:
    poll = select.poll()
    poll.register(descriptor, select.POLLIN)
    return bool(poll.poll(0))
