from datetime import UTC

from django.db import connection

from apps.boards.models import DreamBoard
from tests.support.factories import BoardFactory


def test_a_query_is_planned_once_and_takes_new_values(db):
    names = ("a", "'", "%s") * 3
    for name in set(names):
        BoardFactory(child_name=name)

    found = [DreamBoard.objects.get(child_name=name).child_name for name in names]

    assert found == list(names)
    with connection.cursor() as cursor:
        cursor.execute("SELECT statement FROM pg_prepared_statements")
        assert any('"child_name" = $1' in statement for (statement,) in cursor.fetchall())


def test_a_time_comes_back_in_utc(db):
    with connection.cursor() as cursor:
        cursor.execute("SELECT %s::timestamptz", ["2027-02-14 02:00:00.5+02"])
        (moment,) = cursor.fetchone()

    assert (moment.isoformat(), moment.tzinfo) == ("2027-02-14T00:00:00.500000+00:00", UTC)


def test_a_slug_has_one_index_which_also_serves_prefix_searches(db):
    with connection.cursor() as cursor:
        indexes = connection.introspection.get_constraints(cursor, DreamBoard._meta.db_table)
        cursor.execute("SET LOCAL enable_seqscan = off")

    assert [index["columns"] for index in indexes.values()].count(["slug"]) == 1
    assert "Index Cond" in DreamBoard.objects.filter(slug__startswith="zoe-").explain()
