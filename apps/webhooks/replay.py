"""Sends an endpoint what it missed."""

from dataclasses import dataclass
from datetime import datetime

from django.db import connection, transaction
from django.db.models import Q
from django.utils import timezone

from apps.core import audit, work
from apps.webhooks.models import Delivery
from apps.webhooks.services import lock_active_endpoint

MAX_REPLAYED = 10_000

# A microsecond apart and all due, so that the queue takes them oldest first.
_MAKE_DUE = f"""
    UPDATE {Delivery._meta.db_table} AS delivery
    SET state = 'waiting', finished_at = NULL, due_at = %s - place * interval '1 microsecond'
    FROM unnest(%s::text[]) WITH ORDINALITY AS newest_first (id, place)
    WHERE delivery.id = newest_first.id
"""  # noqa: S608


@dataclass(frozen=True)
class Replay:
    replayed_count: int
    # The last delivery that was replayed, if more were left.
    next_cursor: str | None

    @property
    def has_more(self) -> bool:
        return self.next_cursor is not None


@transaction.atomic
def replay_deliveries(
    *,
    endpoint_id: str,
    actor: audit.Actor,
    since: datetime,
    until: datetime | None = None,
    after: str | None = None,
) -> Replay:
    """Schedule one attempt now for each delivery of that period whose last attempt failed.

    One that is already due or under way is left alone, so a repeated call sends nothing twice.
    """
    endpoint, now = lock_active_endpoint(endpoint_id), timezone.now()
    awaiting_retry = Delivery.STATUSES["retrying"] & Q(due_at__gt=now)
    missed = endpoint.deliveries.filter(
        Delivery.STATUSES["failed"] | awaiting_retry, created_at__gte=since
    )
    if until:
        missed = missed.filter(created_at__lt=until)
    if after:
        missed = missed.filter(pk__gt=after)
    locked = missed.select_for_update().order_by("pk").values_list("pk", flat=True)
    found = list(locked[: MAX_REPLAYED + 1])
    ids = found[:MAX_REPLAYED]
    if ids:
        with connection.cursor() as cursor:
            cursor.execute(_MAKE_DUE, [now, ids[::-1]])
        audit.record("endpoint.replayed", endpoint, actor=actor, count=len(ids))
        work.enqueue_on_commit(Delivery)
    return Replay(len(ids), next_cursor=ids[-1] if len(found) > len(ids) else None)
