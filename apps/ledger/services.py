from collections import Counter
from collections.abc import Sequence
from datetime import date
from typing import Any, NamedTuple, Protocol

from django.db import transaction
from django.db.models import BigIntegerField, Func, OuterRef, QuerySet, Subquery, Sum
from django.db.models.functions import Coalesce

from apps.ledger.accounts import Account
from apps.ledger.models import Entry, Line
from apps.partners.tenants import Tenant


class Subject(Protocol):
    """The record that an entry books."""

    @property
    def pk(self) -> Any: ...
    @property
    def tenant(self) -> Tenant: ...


class Move(NamedTuple):
    amount: int
    unit: str
    source: Account
    target: Account


class Draft(NamedTuple):
    """An entry with its lines, not yet posted."""

    entry: Entry
    lines: list[Line]


@transaction.atomic(savepoint=False)
def post(
    kind: str,
    subject: Subject,
    *moves: Move,
    repeatable: bool = False,
    effective_on: date | None = None,
) -> Entry:
    """Book the moves as one entry.

    The database refuses a second of this kind for the subject, unless it is `repeatable`. Then
    the caller's lock, and the subject's state, must keep it from being booked twice.
    """
    drafted = draft(kind, subject, *moves, effective_on=effective_on)
    if repeatable:
        drafted.entry.sequence = Entry.objects.filter(subject_id=subject.pk, kind=kind).count()
    post_drafts([drafted])
    return drafted.entry


@transaction.atomic(savepoint=False)
def post_drafts(drafts: Sequence[Draft]) -> None:
    """Book any number of entries with two queries."""
    Entry.objects.bulk_create(each.entry for each in drafts)
    Line.objects.bulk_create(line for each in drafts for line in each.lines)


def draft(kind: str, subject: Subject, *moves: Move, effective_on: date | None = None) -> Draft:
    """Build the entry and lines that `post` would store."""
    totals: Counter[tuple[Account, str]] = Counter()
    for move in moves:
        totals[move.source, move.unit] -= move.amount
        totals[move.target, move.unit] += move.amount
    entry = Entry(
        **subject.tenant.columns, kind=kind, subject_id=subject.pk, effective_on=effective_on
    )
    lines = [
        Line(entry_id=entry.pk, account=account.kind, owner=account.owner, unit=unit, amount=amount)
        for (account, unit), amount in totals.items()
        if amount
    ]
    entry.line_count = len(lines)
    return Draft(entry, lines)


def balance(account: Account, **filters: Any) -> int:
    lines = Line.objects.filter(account=account.kind, owner=account.owner, **filters)
    return int(lines.aggregate(total=Sum("amount", default=0))["total"])


def total_of(rows: QuerySet[Any], value: Any) -> Coalesce:
    """Build an annotation for the sum of a field or expression over related rows, or zero."""
    summed = Func(value, function="SUM", output_field=BigIntegerField())
    total = rows.order_by().annotate(total=summed).values("total")
    return Coalesce(Subquery(total), 0, output_field=BigIntegerField())


def balance_of(kind: str, owner: str = "pk") -> Coalesce:
    """Build an annotation for the balance of the account of this kind that each row owns."""
    return total_of(Line.objects.filter(account=kind, owner=OuterRef(owner)), "amount")
