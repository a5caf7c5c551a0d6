"""Helpers to run background work, race requests and wait for results."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime

from django.db import connection

from apps.core import work
from apps.ledger.models import Verification
from apps.ledger.verification import differences


def run_due_work(*kinds):
    """Run background work as the workers would, until nothing is due."""
    while any([work.perform_next(kind) for kind in kinds or work.kinds()]):  # noqa: C419
        pass


def race(*actions):
    """Run these at once, each on its own connection, and return results and exceptions."""
    start = threading.Barrier(len(actions))

    def run(action):
        try:
            start.wait()
            return action()
        except Exception as error:
            return error
        finally:
            connection.close()

    with ThreadPoolExecutor(len(actions)) as threads:
        return list(threads.map(run, actions))


def eventually(condition, *, seconds=20):
    """Poll until `condition` returns something true, and return that."""
    give_up_at = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < give_up_at, f"Still not true after {seconds} s"
        time.sleep(0.05)
    return result


def assert_books_in_order():
    assert list(differences()) == []


def skip_the_daily_verification():
    """For a test that lives through many days and checks the books itself, at its end."""
    Verification.objects.create(difference_count=0, created_at=datetime(2100, 1, 1, tzinfo=UTC))
