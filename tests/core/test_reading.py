import pytest
from django.db import connection

from apps.accounts.models import User
from apps.core.postgres import reading
from apps.core.postgres.reading import consistent_snapshot, in_batches, stream
from tests.support.factories import UserFactory

pytestmark = pytest.mark.django_db


@pytest.fixture(autouse=True)
def _small_batches(monkeypatch):
    monkeypatch.setattr(reading, "BATCH_SIZE", 2)


def open_cursors():
    with connection.cursor() as cursor:
        cursor.execute("SELECT count(*) FROM pg_cursors WHERE name <> ''")
        return cursor.fetchone()[0]


@pytest.mark.parametrize(("count", "queries"), [(0, 1), (1, 1), (4, 3), (5, 3)])
def test_batches_hold_each_row_once(count, queries, django_assert_num_queries):
    users = UserFactory.create_batch(count)

    with django_assert_num_queries(queries):
        found = list(in_batches(User.objects.order_by("-email")))

    assert found == sorted(users, key=lambda user: user.pk)


def test_a_loop_over_batches_may_delete_its_rows():
    UserFactory.create_batch(5)

    for user in in_batches(User.objects.all()):
        user.delete()

    assert not User.objects.exists()


def test_a_stream_stays_on_the_server_and_ends_with_its_snapshot():
    emails = sorted(user.email for user in UserFactory.create_batch(5))
    rows = User.objects.order_by("email").values_list("email", flat=True)

    with consistent_snapshot():
        unfinished = stream(rows)
        assert (next(unfinished), open_cursors()) == (emails[0], 1)
        with consistent_snapshot():
            assert list(stream(rows)) == emails
        assert list(stream(rows)) == emails

    assert open_cursors() == 0
    with pytest.raises(RuntimeError, match="inside consistent_snapshot"):
        next(stream(rows))
