from datetime import timedelta
from functools import partial

import pytest
from django.conf import settings
from django.db import transaction
from django.utils import timezone

from apps.contributions.models import Refund
from apps.core import work
from apps.core.models import Mail
from apps.core.work import runner
from chipin.celery import app
from tests.support.factories import give
from tests.support.running import race, run_due_work

pytestmark = pytest.mark.django_db


@pytest.fixture
def set_handler(monkeypatch):
    """Replace the handler of `Mail`, whose table these tests borrow. Any kind of work would do."""
    return lambda handler: monkeypatch.setitem(runner._handlers, Mail, handler)


def raising(error):
    def handler(row):
        raise error

    return handler


@pytest.mark.parametrize("error", [work.RetryableError("Not now."), ZeroDivisionError("a secret")])
def test_a_failure_is_retried_on_schedule_and_then_marked_failed(set_handler, time_machine, error):
    time_machine.move_to(timezone.now(), tick=False)
    set_handler(raising(error))
    row = Mail.objects.create(key="a")

    for delay in Mail.retry_delays:
        run_due_work(Mail)
        time_machine.shift(delay - timedelta(seconds=1))
        assert not work.perform_next(Mail)
        time_machine.shift(timedelta(seconds=1))
    run_due_work(Mail)

    row.refresh_from_db()
    assert (row.state, row.attempts) == ("failed", len(Mail.retry_delays) + 1)
    assert "secret" not in row.last_error


def test_a_dead_workers_row_is_retried_when_its_lease_expires(set_handler, time_machine):
    time_machine.move_to(timezone.now(), tick=False)
    row = Mail.objects.create(key="a")
    set_handler(raising(SystemExit()))
    with pytest.raises(SystemExit):
        work.perform_next(Mail)
    set_handler(lambda row: None)
    assert not work.perform_next(Mail)

    time_machine.shift(Mail.lease)
    run_due_work(Mail)

    row.refresh_from_db()
    assert (row.state, row.attempts) == ("done", 2)


def test_a_slow_worker_cannot_undo_the_one_that_took_over(set_handler, time_machine):
    time_machine.move_to(timezone.now(), tick=False)
    row = Mail.objects.create(key="a")

    def overtaken(row):
        time_machine.shift(Mail.lease)
        set_handler(raising(work.RetryableError("the second worker's error")))
        work.perform_next(Mail)
        raise work.PermanentError("the first worker's error")

    set_handler(overtaken)
    work.perform_next(Mail)

    row.refresh_from_db()
    assert (row.state, row.last_error) == ("waiting", "the second worker's error")


@pytest.mark.django_db(transaction=True)
def test_workers_share_the_rows_and_hold_no_lock_meanwhile(set_handler):
    Mail.objects.bulk_create(Mail(key=str(n)) for n in range(60))
    done = []
    set_handler(lambda row: done.append((row.key, transaction.get_connection().in_atomic_block)))

    race(*[partial(run_due_work, Mail)] * 6)

    assert sorted(done) == sorted((str(n), False) for n in range(60))


def test_no_kind_of_work_can_take_all_of_a_workers_threads():
    periodic = 2 * len(settings.CELERY_BEAT_SCHEDULE)

    assert sum(kind.slots for kind in work.kinds()) + periodic < settings.CELERY_WORKER_CONCURRENCY


def test_beat_names_only_tasks_that_exist():
    assert set(settings.CELERY_BEAT_SCHEDULE) <= set(app.tasks)


def test_rows_that_are_due_but_not_claimable_need_no_thread(api, board):
    path = f"/contributions/{give(board, 200_00).pk}/refunds"
    for _ in range(3):
        api.post(path, {"amount_cents": 50_00})

    assert Refund.due(timezone.now()).count() == 3
    assert Refund.threads_needed(timezone.now()) == 1
