"""Picks the deliveries to start next, so that endpoints that hang delay nobody else.

Any endpoint can start to hang, so no rule relies on its record. A turn is the number of attempts
that an endpoint or a partner would have under way with this one. Low turns go first, and a worker's
last threads are kept for partners that have nothing under way.
"""

from datetime import datetime

from django.db import connection

# The size of a worker's pool. Fifty endpoints that start to hang at once take 200 threads.
THREADS = 320
RESERVED_THREADS = 64
# Small, so that a delivery which arrives during a burst is weighed against the rest of it.
BATCH_SIZE = 16
# An endpoint whose last attempt ran out of time gets one.
MAX_PER_ENDPOINT = 4
# Past this, each of a partner's endpoints still gets one.
MAX_PER_PARTNER = 8

_LOCK_ID = 0x43484950
# The lock is released without waiting for the disk. A lease lost in a crash means one more attempt.
_ACQUIRE_LOCK = "SELECT pg_advisory_xact_lock(%s), set_config('synchronous_commit', 'off', true)"

# `queues` hops along the index from one endpoint to the next, so that a dead or paused endpoint's
# backlog is never read through.
_NEXT = f"""
    WITH RECURSIVE queues (endpoint_id) AS (
        SELECT min(endpoint_id) FROM webhooks_delivery WHERE state = 'waiting'
        UNION ALL
        SELECT (
            SELECT min(endpoint_id) FROM webhooks_delivery
            WHERE state = 'waiting' AND endpoint_id > queues.endpoint_id
        ) FROM queues WHERE endpoint_id IS NOT NULL
    ), endpoints AS MATERIALIZED (
        SELECT id, partner_id, is_active, is_stalled, coalesce(in_flight, 0) AS in_flight,
            sum(coalesce(in_flight, 0)) OVER (PARTITION BY partner_id) AS partner_in_flight,
            CASE WHEN is_stalled THEN 1 ELSE {MAX_PER_ENDPOINT} END AS max_in_flight
        FROM queues JOIN webhooks_endpoint ON id = endpoint_id
        LEFT JOIN (
            SELECT endpoint_id, count(*) AS in_flight FROM webhooks_delivery
            WHERE leased_until > %(now)s AND NOT is_in_run GROUP BY endpoint_id
        ) AS leased USING (endpoint_id)
    ), heads AS (
        SELECT head.*, partner_id, is_stalled, partner_in_flight, max_in_flight,
            in_flight + row_number() OVER (PARTITION BY endpoints.id ORDER BY due_at)
                AS endpoint_turn,
            count(*) OVER (PARTITION BY endpoints.id) > {MAX_PER_ENDPOINT} AS has_backlog
        FROM endpoints CROSS JOIN LATERAL (
            SELECT id, due_at FROM webhooks_delivery
            WHERE endpoint_id = endpoints.id AND state = 'waiting' AND due_at <= %(now)s
                AND (leased_until IS NULL OR leased_until <= %(now)s)
            ORDER BY due_at LIMIT {MAX_PER_ENDPOINT + 1}
        ) AS head
        WHERE is_active AND in_flight < max_in_flight
    ), turns AS (
        SELECT *, partner_in_flight + row_number() OVER (
            PARTITION BY partner_id ORDER BY endpoint_turn, is_stalled, due_at
        ) AS partner_turn
        FROM heads WHERE endpoint_turn <= max_in_flight
    )
    SELECT id, has_backlog, partner_turn = 1 AND NOT is_stalled AS may_use_reserve FROM turns
    WHERE endpoint_turn = 1 OR partner_turn <= {MAX_PER_PARTNER}
    ORDER BY may_use_reserve DESC, partner_turn, due_at LIMIT {BATCH_SIZE}
"""  # noqa: S608


def lock_queue() -> None:
    """Wait for other workers' claims, or two could both take an endpoint's last turn.

    Call it in the transaction that leases the rows.
    """
    with connection.cursor() as cursor:
        cursor.execute(_ACQUIRE_LOCK, [_LOCK_ID])


def next_deliveries(now: datetime, *, free_threads: int = THREADS) -> dict[str, bool]:
    """Return the ids of up to `BATCH_SIZE` deliveries that may start now, in order.

    With each goes whether its endpoint has more due than may be under way at once.
    """
    with connection.cursor() as cursor:
        cursor.execute(_NEXT, {"now": now})
        candidates = cursor.fetchall()
    return {
        delivery_id: has_backlog
        for taken, (delivery_id, has_backlog, may_use_reserve) in enumerate(candidates)
        if free_threads - taken > (0 if may_use_reserve else RESERVED_THREADS)
    }
