"""Runs checks side by side, under one time limit."""

import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, wait
from threading import Thread
from typing import NamedTuple

from django.db import connection


class CheckFailedError(Exception):
    """Says what is wrong and what to mend. Its text holds no secret."""


class Check(NamedTuple):
    name: str
    # Returns what it found, or raises CheckFailedError.
    run: Callable[[], str]
    # What to look at if it hangs, or fails in a way that it does not know.
    hint: str


class Result(NamedTuple):
    name: str
    is_ok: bool
    detail: str


def run_checks(checks: Sequence[Check], *, timeout_seconds: float) -> Iterator[Result]:
    """Yield each check's result, in order."""
    deadline = time.monotonic() + timeout_seconds
    futures: list[Future[Result]] = [Future() for _ in checks]
    for check, future in zip(checks, futures, strict=True):
        # Not an executor, whose threads Python waits for at exit, however long they hang.
        Thread(target=_run, args=(check, future), daemon=True).start()
    for check, future in zip(checks, futures, strict=True):
        if wait([future], timeout=max(0, deadline - time.monotonic())).done:
            yield future.result()
        else:
            yield Result(check.name, False, f"No answer in {timeout_seconds:g} s. {check.hint}")


def _run(check: Check, future: Future[Result]) -> None:
    try:
        result = Result(check.name, True, check.run())
    except CheckFailedError as failure:
        result = Result(check.name, False, str(failure))
    except Exception as error:
        result = Result(check.name, False, f"It failed with {type(error).__name__}. {check.hint}")
    finally:
        connection.close()
    future.set_result(result)
