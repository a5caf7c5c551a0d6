"""Builds the queries that find differences, for every row of a model or for some."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

from django.db.models import BigIntegerField, Case, F, Model, Q, QuerySet, When

from apps.core.postgres.reading import stream


@dataclass(frozen=True)
class Rule:
    """A query that should return nothing, and how to describe each row that it does return."""

    model: type[Model]
    # Each row starts with the id of one of the model's, which is in the field `key`.
    rows: QuerySet[Any, Any]
    describe: Callable[..., Iterable[str]]
    key: str = "pk"

    def differences(self, ids: Collection[str] | None = None) -> Iterator[str]:
        """Describe what is wrong with the rows that have these ids, or with any row."""
        if ids is not None and not ids:
            return
        rows = stream(self.rows) if ids is None else self.rows.filter(**{f"{self.key}__in": ids})
        for pk, *values in rows:
            for problem in self.describe(*values):
                yield f"{pk}: {problem}"


def mismatches(rows: QuerySet[Any], what: str, *, found: Any, expected: Any) -> Iterator[Rule]:
    """Build the rule that two expressions are equal in each row."""
    return many_mismatches(rows, {what: (found, expected)})


def many_mismatches(rows: QuerySet[Any], pairs: Mapping[str, tuple[Any, Any]]) -> Iterator[Rule]:
    """Build one rule for several pairs of found and expected values, which then share a scan."""
    columns: dict[str, Any] = {}
    differs = Q()
    for number, (found, expected) in enumerate(pairs.values()):
        columns |= {f"found_{number}": found, f"expected_{number}": expected}
        differs |= ~Q(**{f"found_{number}": F(f"expected_{number}")})
    differing = rows.annotate(**columns).filter(differs).values_list("pk", *columns)
    yield Rule(rows.model, differing, partial(_describe_pairs, list(pairs)))


def _describe_pairs(names: list[str], *values: int | None) -> Iterator[str]:
    for what, found, expected in zip(names, values[::2], values[1::2], strict=True):
        if found != expected:
            yield f"{what} is {found}, and should be {expected}"


def violations(rows: QuerySet[Any], conditions: Mapping[str, Any]) -> Iterator[Rule]:
    """Build a rule for each condition that no row should meet."""
    for problem, condition in conditions.items():
        yield Rule(rows.model, rows.filter(condition).values_list("pk"), partial(list, [problem]))


def amount_if(condition: Q, amount: Any) -> Case:
    """Build an expression that is `amount` where the condition holds, and zero elsewhere."""
    return Case(When(condition, then=amount), default=0, output_field=BigIntegerField())


def unequal_totals(
    what: str, *, found: QuerySet[Any, Any], expected: Iterable[QuerySet[Any, Any]]
) -> Iterator[str]:
    """Describe each owner whose amounts add up differently. A row is an owner and an amount."""
    gaps: Counter[str] = Counter()
    for sign, rows in [(1, found), *((-1, rows) for rows in expected)]:
        for owner, amount in rows:
            gaps[owner] += sign * amount
    for owner, gap in gaps.items():
        if gap:
            yield f"{owner}: {what} is out by {gap}"
