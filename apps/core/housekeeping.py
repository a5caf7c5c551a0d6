"""Chores that delete what is no longer needed. Each is safe to run at any time, and twice."""

import logging
from collections.abc import Callable

logger = logging.getLogger(__name__)
_chores: list[Callable[[], None]] = []


def chore(function: Callable[[], None]) -> Callable[[], None]:
    _chores.append(function)
    return function


def run_chores() -> None:
    for function in _chores:
        try:
            function()
        except Exception:
            logger.exception("The chore %s failed", function.__name__)
