"""For the few queries on every request's path. Building a queryset and its SQL costs about ten
times what PostgreSQL takes to answer it, so these are built once and given new values each time.
"""

from collections.abc import Callable
from functools import cached_property
from typing import Any, Generic, TypeVar

from django.db import DEFAULT_DB_ALIAS, connection, transaction
from django.db.models import Expression, Field, Model, QuerySet
from django.db.models.query import get_related_populators

from apps.core.postgres import run_prepared

M = TypeVar("M", bound=Model)


class Blank(Expression):
    """Stands in a filter for a value that is given at each call."""

    def __init__(self, name: str) -> None:
        super().__init__(output_field=Field())
        self.name = name

    def as_sql(self, compiler: Any, connection: Any) -> tuple[str, Any]:
        return "%s", [self]


class Compiled(Generic[M]):
    """Takes filters, ordering, slices, select_related and select_for_update, but no annotations."""

    def __init__(self, build: Callable[[], QuerySet[M]]) -> None:
        self._build = build

    def __call__(self, **values: Any) -> list[M]:
        compiler, sql, params, converters, populators = self._plan
        if compiler.query.select_for_update and not connection.in_atomic_block:
            raise transaction.TransactionManagementError("A lock needs a transaction.")
        rows = run_prepared(sql, [values[p.name] if isinstance(p, Blank) else p for p in params])
        model, own = compiler.klass_info["model"], compiler.klass_info["select_fields"]
        names = [compiler.select[index][0].target.attname for index in own]
        found = []
        for row in compiler.apply_converters(rows, converters):
            found.append(model.from_db(DEFAULT_DB_ALIAS, names, row[own[0] : own[-1] + 1]))
            for populator in populators:
                populator.populate(row, found[-1])
        return found

    def first(self, **values: Any) -> M | None:
        return next(iter(self(**values)), None)

    @cached_property
    def _plan(self) -> tuple[Any, ...]:
        """These are the steps of Django's own ModelIterable, without its running the query."""
        compiler: Any = self._build().query.get_compiler(DEFAULT_DB_ALIAS)
        sql, params = compiler.as_sql()
        converters = compiler.get_converters([column for column, _sql, _alias in compiler.select])
        populators = get_related_populators(  # type: ignore[call-arg]  # the stubs are for Django 6
            compiler.klass_info, compiler.select, DEFAULT_DB_ALIAS
        )
        return compiler, sql, params, converters, populators
