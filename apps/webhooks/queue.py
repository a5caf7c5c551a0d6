"""Which delivery goes next. A slow endpoint can hold a few of a worker's threads, and no more."""

from datetime import datetime

from django.db import connection

MAX_PER_ENDPOINT = 4
MAX_PER_PARTNER = 8
# With this many deliveries under way, a partner that has one gets no more.
CROWDED_AT = 24
_TURN = 0x43484950
# The turn ends without a wait for the disk. A lease lost in a crash means one more attempt.
_TAKE_TURN = "SELECT pg_advisory_xact_lock(%s), set_config('synchronous_commit', 'off', true)"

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
    ), under_way AS MATERIALIZED (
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
    WHERE (SELECT count(*) FROM under_way WHERE endpoint_id = endpoint.id) < %(per_endpoint)s
        AND (SELECT count(*) FROM under_way WHERE partner_id = endpoint.partner_id)
            < (SELECT CASE WHEN count(*) < %(crowded)s THEN %(per_partner)s ELSE 1 END
               FROM under_way)
"""
_NEXT = _QUEUES.format(columns="head.id", each=1) + "ORDER BY head.due_at LIMIT 1"
_ROOM = _QUEUES.format(columns="count(*)", each=MAX_PER_ENDPOINT)
_LIMITS = {
    "per_endpoint": MAX_PER_ENDPOINT,
    "per_partner": MAX_PER_PARTNER,
    "crowded": CROWDED_AT,
}


def next_delivery_id(now: datetime) -> str | None:
    """In the transaction that leases it. Callers take turns, or two could see room for one."""
    with connection.cursor() as cursor:
        cursor.execute(_TAKE_TURN, [_TURN])
        cursor.execute(_NEXT, {"now": now, **_LIMITS})
        found = cursor.fetchone()
    return str(found[0]) if found else None


def room_at_endpoints(now: datetime) -> int:
    """About how many deliveries could start now. A full endpoint's backlog counts for none."""
    with connection.cursor() as cursor:
        cursor.execute(_ROOM, {"now": now, **_LIMITS})
        return int(cursor.fetchone()[0])
