"""Picks the next delivery. A slow endpoint can hold a few of a worker's threads, and no more."""

from datetime import datetime

from django.db import connection

MAX_PER_ENDPOINT = 4
MAX_PER_PARTNER = 8
# With this many deliveries in flight, a partner that has one gets no more.
CONGESTION_THRESHOLD = 24
_LOCK_ID = 0x43484950
# The lock is released without waiting for the disk. A lease lost in a crash means one more attempt.
_ACQUIRE_LOCK = "SELECT pg_advisory_xact_lock(%s), set_config('synchronous_commit', 'off', true)"

# `queues` hops along the index from one endpoint to the next, so that a dead or paused endpoint's
# backlog is never read through.
_QUEUES = """
    WITH RECURSIVE queues (endpoint_id) AS (
        SELECT min(endpoint_id) FROM webhooks_delivery WHERE state = 'waiting'
        UNION ALL
        SELECT (
            SELECT min(endpoint_id) FROM webhooks_delivery
            WHERE state = 'waiting' AND endpoint_id > queues.endpoint_id
        ) FROM queues WHERE endpoint_id IS NOT NULL
    ), in_flight AS MATERIALIZED (
        SELECT endpoint_id, (SELECT partner_id FROM webhooks_endpoint WHERE id = endpoint_id)
        FROM webhooks_delivery WHERE leased_until > %(now)s
    )
    SELECT {columns} FROM queues
    JOIN webhooks_endpoint AS endpoint ON endpoint.id = queues.endpoint_id AND endpoint.is_active
    CROSS JOIN LATERAL (
        SELECT id, due_at FROM webhooks_delivery
        WHERE endpoint_id = endpoint.id AND state = 'waiting' AND due_at <= %(now)s
            AND (leased_until IS NULL OR leased_until <= %(now)s)
        ORDER BY due_at LIMIT {each}
    ) AS head
    WHERE (SELECT count(*) FROM in_flight WHERE endpoint_id = endpoint.id) < %(per_endpoint)s
        AND (SELECT count(*) FROM in_flight WHERE partner_id = endpoint.partner_id)
            < (SELECT CASE WHEN count(*) < %(congested)s THEN %(per_partner)s ELSE 1 END
               FROM in_flight)
"""
_NEXT = _QUEUES.format(columns="head.id", each=1) + "ORDER BY head.due_at LIMIT 1"
_CAPACITY = _QUEUES.format(columns="count(*)", each=MAX_PER_ENDPOINT)
_LIMITS = {
    "per_endpoint": MAX_PER_ENDPOINT,
    "per_partner": MAX_PER_PARTNER,
    "congested": CONGESTION_THRESHOLD,
}


def next_delivery_id(now: datetime) -> str | None:
    """Return the id of the next delivery.

    Call it in the transaction that leases the row. An advisory lock serializes callers, or two
    could both take the last free slot.
    """
    with connection.cursor() as cursor:
        cursor.execute(_ACQUIRE_LOCK, [_LOCK_ID])
        cursor.execute(_NEXT, {"now": now, **_LIMITS})
        found = cursor.fetchone()
    return str(found[0]) if found else None


def available_capacity(now: datetime) -> int:
    """Estimate how many deliveries could start now. A full endpoint's backlog is not counted."""
    with connection.cursor() as cursor:
        cursor.execute(_CAPACITY, {"now": now, **_LIMITS})
        return int(cursor.fetchone()[0])
