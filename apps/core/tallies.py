"""Maintains exact row counts for the API's long lists, without scanning them.

A trigger adds a +1 or -1 row in the transaction that changes the list, so no two writers wait for
one counter. A task folds those rows together.
"""

from collections.abc import Iterator
from typing import Any

from django.apps import apps
from django.db import connection, migrations
from django.db.models import Count, Sum

from apps.core.models import Tally

TALLY_FUNCTION = migrations.RunSQL(
    """
    CREATE FUNCTION tally() RETURNS trigger LANGUAGE plpgsql AS $$
    BEGIN
        IF TG_OP <> 'DELETE' THEN
            INSERT INTO core_tally (list, partner_id, mode, value, count)
            VALUES (TG_TABLE_NAME, NEW.partner_id, NEW.mode, to_jsonb(NEW) ->> TG_ARGV[0], 1);
        END IF;
        IF TG_OP <> 'INSERT' THEN
            INSERT INTO core_tally (list, partner_id, mode, value, count)
            VALUES (TG_TABLE_NAME, OLD.partner_id, OLD.mode, to_jsonb(OLD) ->> TG_ARGV[0], -1);
        END IF;
        RETURN NULL;
    END $$;
    """,
    reverse_sql="DROP FUNCTION tally;",
)
_ROW_COUNT = """
    SELECT coalesce(sum(count), 0) FROM core_tally
    WHERE list = %s AND partner_id = %s AND mode = %s AND value = coalesce(%s, value)
"""
_FOLD = """
    WITH folded AS (
        DELETE FROM core_tally WHERE (list, partner_id, mode, value) IN (
            SELECT list, partner_id, mode, value FROM core_tally GROUP BY 1, 2, 3, 4
            HAVING count(*) > 1
        ) RETURNING *
    )
    INSERT INTO core_tally (list, partner_id, mode, value, count)
    SELECT list, partner_id, mode, value, sum(count) FROM folded GROUP BY 1, 2, 3, 4
"""


def tallied(table: str, *, by: str) -> migrations.RunSQL:
    """Return the migration operation that tallies a table by one column.

    The model names the same column in its attribute `tallied_by`.
    """
    return migrations.RunSQL(
        f"""
        CREATE TRIGGER tally AFTER INSERT OR DELETE ON {table}
            FOR EACH ROW EXECUTE FUNCTION tally('{by}');
        CREATE TRIGGER retally AFTER UPDATE OF {by} ON {table}
            FOR EACH ROW WHEN (OLD.{by} <> NEW.{by}) EXECUTE FUNCTION tally('{by}');
        """,
        reverse_sql=f"DROP TRIGGER tally ON {table}; DROP TRIGGER retally ON {table};",
    )


def row_count(model: Any, partner_id: str, mode: str, value: str | None = None) -> int:
    """Count a tenant's rows of a tallied model, or those with one status or type."""
    with connection.cursor() as cursor:
        cursor.execute(_ROW_COUNT, [model._meta.db_table, partner_id, mode, value])
        return int(cursor.fetchone()[0])


def fold() -> None:
    """Merge each counter's rows into one."""
    with connection.cursor() as cursor:
        cursor.execute(_FOLD)


def check_tallies() -> Iterator[str]:
    """Yield a message for each tally that differs from a real count."""
    for model in apps.get_models():
        if column := getattr(model, "tallied_by", None):
            rows = model._default_manager.values_list("partner_id", "mode", column)
            tallies = Tally.objects.filter(list=model._meta.db_table)
            counted = {row[:3]: row[3] for row in rows.annotate(Count("pk"))}
            stored = {
                row[:3]: row[3]
                for row in tallies.values_list("partner_id", "mode", "value").annotate(
                    total=Sum("count")
                )
            }
            for key in sorted(counted.keys() | stored.keys()):
                if (found := stored.get(key, 0)) != (expected := counted.get(key, 0)):
                    name = f"{' '.join(key)}: the tally of {model._meta.verbose_name_plural}"
                    yield f"{name} is {found}, and should be {expected}"
