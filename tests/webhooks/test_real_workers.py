"""Tests delivery with Celery in processes of its own, on the tests' database and Redis."""

import os
import signal
import threading

import pytest
from django.db import connection
from django.utils import timezone
from django_redis import get_redis_connection

from apps.core.mail import queue_mail
from apps.core.models import Mail
from apps.webhooks.models import Delivery
from apps.webhooks.queue import MAX_PER_ENDPOINT
from chipin.local.processes import PYTHON, Supervisor
from chipin.processes import PROCESSES
from tests.support.api import Api, ids_in
from tests.support.factories import BoardFactory, give
from tests.support.listener import Listener
from tests.support.outside import ROOT
from tests.support.running import eventually
from tests.webhooks.receiving import add_backlog, add_endpoints, register

pytestmark = [pytest.mark.django_db(transaction=True), pytest.mark.slow]


@pytest.fixture
def start_celery(transactional_db, tmp_path):
    # The demo's settings take the tests' keys and Redis prefix from the environment.
    server, _, query = os.environ["DATABASE_URL"].partition("?")
    env = {
        "DJANGO_SETTINGS_MODULE": "chipin.settings.demo",
        "DATABASE_URL": f"{server.rpartition('/')[0]}/{connection.settings_dict['NAME']}?{query}",
        "DATABASE_POOL_SIZE": "10",
        "DEMO_ONLINE": "false",
        "MAIL_DIR": str(tmp_path),
        "PYTHONPATH": str(ROOT),
    }
    with Supervisor(tmp_path / "logs") as supervisor:

        def start(name, *options):
            command = [*PYTHON, *PROCESSES[name], *options]
            return supervisor.start(
                name, command, env=env, cwd=tmp_path, stop_signal=signal.SIGKILL
            )

        yield start


@pytest.fixture
def stalled(listener):
    """An event that releases `listener`, which holds every request until it is set."""
    released = threading.Event()
    listener.reply = lambda request: (released.wait(60), (200, {}, b""))[1]
    yield released
    released.set()


def test_slow_endpoints_delay_no_other_partner_no_payment_and_no_mail(
    start_celery, listener, stalled
):
    # They hold more threads than Celery has.
    slow = add_endpoints(50, partners=50, url=listener.url)
    add_backlog(slow, MAX_PER_ENDPOINT + 1)
    slow_board = BoardFactory(partner=slow[0].partner)
    start_celery("worker", "--include=tests.webhooks.long_timeouts")
    eventually(lambda: len(listener.received) >= 50 * MAX_PER_ENDPOINT, seconds=60)

    with Listener() as quick:
        board = BoardFactory()
        register(Api.for_partner(board.partner), quick.url)
        assert give(slow_board).status == give(board).status == "completed"
        queue_mail(key="meanwhile", to="a@example.com", template="portal_reset", context={})
        eventually(lambda: quick.received)
        eventually(lambda: Mail.objects.get(key="meanwhile").state == "done")

    # No slow attempt had ended, so nobody waited for one to time out.
    assert not Delivery.objects.filter(endpoint__in=slow, attempt_log__isnull=False).exists()


def test_every_event_arrives_after_a_worker_is_killed_and_redis_is_emptied(
    start_celery, api, partner, endpoint, listener, stalled, settings
):
    worker = start_celery("worker")
    BoardFactory.create_batch(MAX_PER_ENDPOINT + 2, partner=partner)
    eventually(lambda: len(listener.received) == MAX_PER_ENDPOINT, seconds=60)

    worker.process.kill()
    worker.process.wait()
    BoardFactory(partner=partner)
    redis = get_redis_connection()
    assert redis.delete(*redis.keys(f"{settings.REDIS_PREFIX}:*"))
    listener.received.clear()
    stalled.set()
    # In place of waiting half a minute for the dead worker's leases to run out.
    held = Delivery.objects.filter(leased_until__isnull=False)
    assert held.update(leased_until=timezone.now()) == MAX_PER_ENDPOINT

    start_celery("worker")
    start_celery("beat")
    eventually(lambda: not Delivery.objects.exclude(state="done").exists(), seconds=60)

    arrived = sorted(request.json["id"] for request in listener.received)
    assert arrived == sorted(ids_in(api.get("/events")))
    assert len(arrived) == MAX_PER_ENDPOINT + 3
