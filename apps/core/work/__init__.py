"""Work that must happen is a row.

The row is stored in the transaction that causes it. Celery only carries hints that something may
be due, so losing Redis or a worker delays work and loses none. A row can be performed twice, if a
worker dies between doing and recording: handlers must be safe to repeat.
"""

from apps.core.work.dispatch import drain, nudge, start_again, sweep
from apps.core.work.runner import (
    GiveUp,
    TryAgain,
    handles,
    kinds,
    perform_next,
    perform_now,
    release_connection,
)

__all__ = [
    "GiveUp",
    "TryAgain",
    "drain",
    "handles",
    "kinds",
    "nudge",
    "perform_next",
    "perform_now",
    "release_connection",
    "start_again",
    "sweep",
]
