"""Runs the jobs that delete what is no longer needed.

Each is safe to run at any time, and twice.
"""

import logging
from collections.abc import Callable

logger = logging.getLogger(__name__)
_jobs: list[Callable[[], None]] = []


def cleanup_job(function: Callable[[], None]) -> Callable[[], None]:
    """Register a function for `run_cleanup_jobs` to call."""
    _jobs.append(function)
    return function


def run_cleanup_jobs() -> None:
    for function in _jobs:
        try:
            function()
        except Exception:
            logger.exception("The cleanup job %s failed", function.__name__)
