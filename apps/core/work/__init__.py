"""A durable job queue, in which each job is a database row.

The row is stored in the transaction that causes it. Celery only carries hints that something may
be due, so losing Redis or a worker delays work and loses none. A row can be performed twice, if a
worker dies between doing and recording: handlers must be safe to repeat.
"""

from apps.core.work.dispatch import drain, enqueue_on_commit, retry_now, sweep
from apps.core.work.models import Work
from apps.core.work.runner import (
    CRASHED,
    PermanentError,
    RetryableError,
    attempt,
    handler,
    kinds,
    perform_next,
    reacquire_connection,
    release_connection,
)

__all__ = [
    "CRASHED",
    "PermanentError",
    "RetryableError",
    "Work",
    "attempt",
    "drain",
    "enqueue_on_commit",
    "handler",
    "kinds",
    "perform_next",
    "reacquire_connection",
    "release_connection",
    "retry_now",
    "sweep",
]
