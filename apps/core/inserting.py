"""For the rows that every change writes. `save()` spends longer on building the same INSERT again
than PostgreSQL does on running it.
"""

from functools import cache
from typing import Any, TypeVar

from django.db import DEFAULT_DB_ALIAS, connections
from django.db.models import Field, Model

from apps.core.postgres import run_prepared

M = TypeVar("M", bound=Model)


def insert(row: M) -> M:
    """As `bulk_create` does, it skips `save()` and signals. A serial id is not read back."""
    _run(row, ending="")
    return row


def insert_if_new(row: Model) -> bool:
    """False if a unique index already has such a row."""
    return bool(_run(row, ending=" ON CONFLICT DO NOTHING RETURNING true"))


def _run(row: Model, *, ending: str) -> list[Any]:
    connection = connections[DEFAULT_DB_ALIAS]
    sql, fields = _statement(type(row))
    values = [field.get_db_prep_save(field.pre_save(row, True), connection) for field in fields]
    returned = run_prepared(sql + ending, values)
    row._state.adding, row._state.db = False, DEFAULT_DB_ALIAS
    return returned


@cache
def _statement(model: type[Model]) -> tuple[str, list[Field[Any, Any]]]:
    fields = [field for field in model._meta.concrete_fields if field is not model._meta.auto_field]
    columns = ", ".join(f'"{field.column}"' for field in fields)
    blanks = ", ".join(["%s"] * len(fields))
    return f'INSERT INTO "{model._meta.db_table}" ({columns}) VALUES ({blanks})', fields  # noqa: S608
