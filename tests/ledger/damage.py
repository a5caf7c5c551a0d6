"""Helpers to damage the books, as a bug or a superuser could."""

from contextlib import contextmanager

from django.db import connection, transaction


def execute(statement, params=None):
    with connection.cursor() as cursor:
        cursor.execute(statement, params)
        return cursor.fetchall() if cursor.description else None


@contextmanager
def without_triggers():
    """Let the block past triggers and foreign keys, and undo what it did."""
    with transaction.atomic():
        execute("SET LOCAL session_replication_role = replica")
        yield
        transaction.set_rollback(True)


def update(record, **values):
    type(record)._default_manager.filter(pk=record.pk).update(**values)
