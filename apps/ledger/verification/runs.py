"""Runs the checks, on all of the books or on what has changed, and stores the result."""

import logging
import threading
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import timedelta
from functools import cache

from django.db import connection
from django.db.models import Model
from django.utils import timezone

from apps.core.postgres.reading import chunks, consistent_snapshot
from apps.ledger.models import Verification
from apps.ledger.verification import changes
from apps.ledger.verification.changes import Checkpoint
from apps.ledger.verification.registry import CHANGE_CHECKS, CHECKS, SCREENS, TOTALS_CHECKS

logger = logging.getLogger(__name__)

MAX_STORED = 100
FULL_RUN_EVERY = timedelta(days=7)


def verify(log: Callable[[str], object] = logger.error) -> Verification:
    """Run every check on every row, log each difference, and store the result.

    Admin's home page and the metrics read it.
    """
    checkpoint = changes.take_checkpoint()
    count, lock = 0, threading.Lock()
    stored: list[str] = []

    def record(found: Iterator[str]) -> None:
        nonlocal count
        for difference in found:
            with lock:
                log(difference)
                count += 1
                if count <= MAX_STORED:
                    stored.append(difference)

    def record_screened() -> None:
        with closing(connection):  # this thread's own
            record(_screened_differences())

    # A second connection would not see an open transaction's rows, or might never be free.
    if connection.in_atomic_block or connection.settings_dict["OPTIONS"]["pool"]["max_size"] < 2:
        record(differences())
    else:
        # The screen is over half of the work. No check spans the two parts, so each can have a
        # snapshot of its own.
        with ThreadPoolExecutor(1) as thread:
            screened = thread.submit(record_screened)
            record(_unscreened_differences())
            screened.result()
    return Verification.objects.create(
        difference_count=count, first_differences="\n".join(stored), **checkpoint._asdict()
    )


def verify_daily() -> Verification:
    """Check what has changed since the last run, and store the result.

    It checks everything if that run cannot be built on, or as soon as it finds a difference. So
    a stored result that has any difference has them all.
    """
    checkpoint = changes.take_checkpoint()
    if not (since := _last_good_checkpoint(checkpoint)):
        return verify()
    with closing(differences_since(since)) as found:
        first = next(found, None)
    if first:
        logger.warning("Checking all of the books, because of this: %s", first)
    # Asked again, so as not to hide what another run has found meanwhile.
    if first or not _last_good_checkpoint(checkpoint):
        return verify()
    return Verification.objects.create(difference_count=0, is_full=False, **checkpoint._asdict())


def _last_good_checkpoint(current: Checkpoint) -> Checkpoint | None:
    """Return the last run's checkpoint, if the books have been in order since a recent full run."""
    runs, now = Verification.objects.order_by("pk"), timezone.now()
    full = runs.filter(is_full=True).last()
    if not full or full.created_at < now - FULL_RUN_EVERY:
        return None
    since_full = list(runs.filter(pk__gte=full.pk))
    last = since_full[-1]
    if any(run.difference_count or run.installation != current.installation for run in since_full):
        return None
    if not last.checked_until or last.created_at > now:  # the clock has been set back
        return None
    return Checkpoint(last.checked_until, last.last_audit_id, last.installation)


def differences() -> Iterator[str]:
    """Describe every difference in the books."""
    yield from _screened_differences()
    yield from _unscreened_differences()


def _screened_differences() -> Iterator[str]:
    with consistent_snapshot():
        for suspects, checks in SCREENS:
            for chunk in chunks(suspects(), changes.IDS_AT_A_TIME):
                for rule in (rule for check in checks for rule in check.rules):
                    yield from rule.differences([pk for model, pk in chunk if model is rule.model])


def _unscreened_differences() -> Iterator[str]:
    @cache
    def is_in_use(model: type[Model]) -> bool:
        return model._default_manager.exists()  # which takes far less than planning its rules

    with consistent_snapshot():
        for rule in (rule for check in CHECKS if not check.is_screened for rule in check.rules):
            if is_in_use(rule.model):
                yield from rule.differences()
        for totals in TOTALS_CHECKS:
            yield from totals.differences()


def differences_since(checkpoint: Checkpoint) -> Generator[str, None, None]:
    """Describe the differences in the records that have changed, some perhaps more than once."""
    rules = [rule for check in CHECKS if not check.is_full_only for rule in check.rules]
    with consistent_snapshot():
        for ids in changes.changed_since(checkpoint):
            for rule in rules:
                yield from rule.differences(ids.of(rule.model))
            for function in CHANGE_CHECKS:
                yield from function(ids)
        for totals in TOTALS_CHECKS:
            if not totals.is_full_only:
                yield from totals.differences()
