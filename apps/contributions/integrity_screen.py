"""Finds the rows that need an exact check, in one scan of the four largest tables.

An ordinary payment is in a pot, by one entry in its own currency. The checks, which look each row
up in the other tables, then get only the rest. This is SQL because the ORM has no full join.
"""

from collections.abc import Iterator

from django.db.models import Model

from apps.contributions.models import Contribution, Payment
from apps.core.postgres.reading import stream_sql
from apps.ledger.models import Entry

_UNUSUAL = """
    WITH lines AS (
        SELECT
            entry_id,
            count(*) AS count,
            min(unit COLLATE "C") AS unit,
            sum(amount) = 0 AND min(unit COLLATE "C") = max(unit COLLATE "C") AS is_balanced,
            -sum(amount) FILTER (WHERE amount < 0 AND account <> 'suspense') AS arrived,
            sum(amount) FILTER (WHERE account = 'fees') AS fee,
            sum(amount) FILTER (WHERE account = 'tips') AS tip
        FROM ledger_line GROUP BY entry_id
    ), refunds AS (
        SELECT payment_id, sum(amount_cents) AS cents FROM contributions_refund GROUP BY payment_id
    ), set_aside AS (
        SELECT DISTINCT owner FROM ledger_line WHERE account IN ('suspense', 'unclaimed')
    ), suspects AS (
        SELECT coalesce(e.id, lines.entry_id) AS entry, p.id AS payment, c.id AS contribution
        FROM lines
        FULL JOIN ledger_entry e ON e.id = lines.entry_id
        FULL JOIN contributions_payment p ON p.id = e.subject_id
        FULL JOIN contributions_contribution c ON c.id = p.contribution_id
        LEFT JOIN refunds ON refunds.payment_id = p.id
        LEFT JOIN set_aside ON set_aside.owner = p.id
        WHERE CASE
            WHEN p.id IS NOT NULL THEN
                lines.is_balanced AND lines.count = e.line_count
                -- Each row is judged alone, so a payment must have only one such entry, and a
                -- contribution only one such payment. A restore that failed can lack the indexes.
                AND e.kind = 'payment_credited' AND e.sequence = 0 AND p.place = 'pot'
                AND (SELECT to_regclass('booked_once') IS NOT NULL)
                AND (SELECT to_regclass('contribution_paid_once') IS NOT NULL)
                AND lines.unit = p.currency AND lines.arrived = p.amount_cents
                AND coalesce(lines.fee, 0) = c.fee_cents AND coalesce(lines.tip, 0) = c.tip_cents
                AND p.unclaimed_at IS NULL AND set_aside.owner IS NULL
                AND p.refunded_cents = coalesce(refunds.cents, 0)
                AND greatest(p.amount_cents - p.refunded_cents - c.tip_cents, 0) = CASE
                    WHEN c.status = 'completed' THEN c.amount_cents - c.refunded_cents ELSE 0
                END
            WHEN c.id IS NOT NULL THEN c.status <> 'completed'
            ELSE lines.is_balanced AND lines.count = e.line_count
        END IS NOT TRUE
    )
    SELECT 0, entry FROM suspects
    UNION SELECT 1, payment FROM suspects
    UNION SELECT 2, contribution FROM suspects
    ORDER BY 1, 2
"""
_MODELS = (Entry, Payment, Contribution)


def unusual_rows() -> Iterator[tuple[type[Model], str]]:
    """Yield each entry, payment and contribution that is not plainly in order, once."""
    return ((_MODELS[number], pk) for number, pk in stream_sql(_UNUSUAL) if pk is not None)
