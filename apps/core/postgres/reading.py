"""Reads many rows in flat memory, in ways that work behind PgBouncer.

`QuerySet.iterator()` keeps a cursor open on the server. Outside a transaction, a pooler can send
the next fetch to another server connection, which has no such cursor. So use one of these:

- `in_batches` for a loop that writes or does slow work. It holds nothing between batches.
- `stream`, inside `consistent_snapshot`, for a report: any order, and all as of one moment.
"""

from collections.abc import Generator, Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager
from contextvars import ContextVar
from itertools import islice
from typing import Any, TypeVar, cast

from django.db import connection, transaction
from django.db.models import Model, QuerySet

BATCH_SIZE = 500
_Model = TypeVar("_Model", bound=Model)
_Row = TypeVar("_Row")
_open_streams: ContextVar[ExitStack | None] = ContextVar("open_streams", default=None)


def in_batches(rows: QuerySet[_Model]) -> Iterator[_Model]:
    """Yield each object once, in the order of its primary key, with one query for each batch.

    The loop may change or delete the objects.
    """
    remaining = rows = rows.order_by("pk")
    while batch := list(remaining[:BATCH_SIZE]):
        remaining = rows.filter(pk__gt=batch[-1].pk)  # now, since deleting an object clears its pk
        yield from batch
        if len(batch) < BATCH_SIZE:
            return


def chunks(rows: Iterable[_Row], size: int | None = None) -> Iterator[list[_Row]]:
    """Yield rows a batch at a time, for a step that works on several at once."""
    remaining = iter(rows)
    while chunk := list(islice(remaining, size or BATCH_SIZE)):
        yield chunk


def stream(rows: QuerySet[Any, _Row]) -> Iterator[_Row]:
    """Yield the rows of one query from a cursor on the server, inside `consistent_snapshot`."""
    open_streams = _streams_of_snapshot("stream")
    fetched = cast(Generator[_Row, None, None], rows.iterator(BATCH_SIZE))
    yield from open_streams.enter_context(closing(fetched))


def stream_sql(sql: str) -> Iterator[tuple[Any, ...]]:
    """Do as `stream` does, for a query that the ORM cannot express."""
    open_streams = _streams_of_snapshot("stream_sql")
    cursor = open_streams.enter_context(connection.chunked_cursor())
    cursor.execute(sql)
    while rows := cursor.fetchmany(BATCH_SIZE):
        yield from rows


def _streams_of_snapshot(caller: str) -> ExitStack:
    if (open_streams := _open_streams.get()) is None:
        raise RuntimeError(f"{caller}() is for use inside consistent_snapshot().")
    return open_streams


@contextmanager
def consistent_snapshot() -> Iterator[None]:
    """Read from one database snapshot.

    Payments go on meanwhile, and must not show up in one total but not the next.
    """
    is_outermost = not connection.in_atomic_block
    # An unfinished stream is closed here. The garbage collector would close it on a connection
    # that another request may have by then.
    with transaction.atomic(), ExitStack() as open_streams:
        if is_outermost:
            with connection.cursor() as cursor:
                cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY")
        open_streams.callback(_open_streams.set, _open_streams.get())
        _open_streams.set(open_streams)
        yield
