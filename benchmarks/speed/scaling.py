"""Times the same work on the data and on ten times as much, one call at a time in-process."""

import math
import statistics
import time
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from django.db import transaction
from django.test import Client
from django_otp import DEVICE_ID_SESSION_KEY

from apps.accounts.models import User
from apps.api.pagination import encode_cursor
from apps.boards.models import DreamBoard
from apps.contributions.reconciliation.polling import check_open_checkouts
from apps.core import work
from apps.core.audit import SYSTEM, Actor
from apps.core.modes import Mode
from apps.dashboard.erasure import erase_old_boards
from apps.dashboard.mails import remind_of_last_day
from apps.events.models import Event
from apps.gateways import registry
from apps.ledger.verification import verify, verify_daily
from apps.ops import bulk
from apps.ops.models import Authenticator
from apps.ops.staff import add_staff
from apps.payouts.closing import close_due_boards
from apps.payouts.models import Payout
from benchmarks.speed import first_release
from benchmarks.speed.report import Figure
from benchmarks.speed.seeding import CONTRIBUTIONS_EACH, PATTERNS, Seeder, add_due_payouts
from benchmarks.stack import PROXY_HEADERS

STAFF_EMAIL = "ops@example.com"
REPEATS = 31
MAX_FLAT_RATIO, MAX_LINEAR_RATIO = 1.3, 13
# A tenth of what release 1.0.0 took for 1,000 payouts.
MAX_EXPORT_SECONDS_EACH = 3.2 / 1000


def measure_scaling(seeder: Seeder, key: dict[str, str], *, boards: int) -> Iterator[Figure]:
    client = _signed_in_as_staff(key)
    before, linear_before = _timings(client), _whole_table_work(client)
    seeder.grow_to(10 * boards)
    after, linear_after = _timings(client), _whole_table_work(client)
    verification = list(_verification(seeder, 10 * boards, linear_after["verify_books"][0]))
    # Last, since these would lengthen admin's home page.
    due = boards // 100
    export = f"Export: due payouts, {due:,} and {10 * due:,}"
    linear_before[export], linear_after[export] = _payout_export(due), _payout_export(10 * due)
    for name, seconds in after.items():
        ratio = seconds / before[name]
        yield Figure(
            name,
            f"{before[name] * 1000:.1f} → {seconds * 1000:.1f} ms, {ratio:.2f} ×",
            f"≤ {MAX_FLAT_RATIO} ×",
            ratio <= MAX_FLAT_RATIO,
        )
    for name, (seconds, megabytes) in linear_after.items():
        first_seconds, first_megabytes = linear_before[name]
        result = f"{first_seconds:.1f} → {seconds:.1f} s, {seconds / first_seconds:.1f} ×; "
        result += f"{first_megabytes:.1f} → {megabytes:.1f} MB"
        is_met = (
            seconds <= MAX_LINEAR_RATIO * first_seconds
            and megabytes <= MAX_FLAT_RATIO * first_megabytes + 1
        )
        yield Figure(name, result, f"linear (≤ {MAX_LINEAR_RATIO} ×), flat", is_met)
    yield from verification
    seconds, limit = linear_after[export][0], 10 * due * MAX_EXPORT_SECONDS_EACH
    work_done = f"Export of {10 * due:,} payouts"
    yield Figure(work_done, f"{seconds:.2f} s", f"≤ {limit:.2g} s", seconds <= limit)


def _verification(seeder: Seeder, boards: int, seconds: float) -> Iterator[Figure]:
    """Set the full check beside release 1.0.0's, and then time a daily one."""
    name = f"verify_books on {boards * CONTRIBUTIONS_EACH:,} contributions, beside 1.0.0's"
    if earlier := first_release.time_verify_books():
        result = f"{seconds:.1f} s and {earlier:.1f} s, {seconds / earlier:.2f} ×"
        yield Figure(name, result, "≤ 0.33 ×", seconds <= earlier / 3)
    else:
        yield Figure(name, f"{seconds:.1f} s; 1.0.0 is not in this copy's git history")
    new_boards = PATTERNS * math.ceil(boards / 365 / PATTERNS)
    seeder.add_new(new_boards)
    daily = _timed(_verify_daily)
    name = f"The daily check, after a day's {new_boards * CONTRIBUTIONS_EACH:,} payments"
    yield Figure(name, f"{daily:.2f} s, {daily / seconds:.2f} × the full check")


def _signed_in_as_staff(key: dict[str, str]) -> Client:
    add_staff(email=STAFF_EMAIL, roles=["finance"], actor=SYSTEM)
    user = User.objects.get(email=STAFF_EMAIL)
    client = Client(headers={**PROXY_HEADERS, **key})
    client.force_login(user)
    session = client.session
    session[DEVICE_ID_SESSION_KEY] = Authenticator.objects.get(user=user).persistent_id
    session.save()
    return client


def _get(client: Client, path: str) -> None:
    response: Any = client.get(path)
    if response.status_code != 200:
        raise RuntimeError(f"{path} returned {response.status_code}")
    for _chunk in getattr(response, "streaming_content", ()):
        pass


def _late_cursor(model: Any) -> str:
    row = model.objects.order_by("created_at")[50]
    return encode_cursor(model, row.created_at, row.pk)


def _sweeps() -> None:
    work.sweep()
    close_due_boards()
    remind_of_last_day()
    erase_old_boards()
    for gateway in registry.configured(Mode.TEST):
        check_open_checkouts(gateway)


def _timings(client: Client) -> dict[str, float]:
    board = DreamBoard.objects.filter(status="active", contribution_count=20).earliest("created_at")
    paths = {
        "Board page, not cached": f"/{board.slug}/",
        "Contribution form": f"/{board.slug}/contribute",
        "API: boards, first page": "/v1/dream-boards",
        "API: boards, last pages": f"/v1/dream-boards?after={_late_cursor(DreamBoard)}",
        "API: boards by status": "/v1/dream-boards?status=paid_out",
        "API: a board's contributions": f"/v1/dream-boards/{board.pk}/contributions",
        "API: payouts, last pages": f"/v1/payouts?after={_late_cursor(Payout)}",
        "API: pending payouts": "/v1/payouts/pending",
        "API: events, last pages": f"/v1/events?after={_late_cursor(Event)}",
        "Admin: home": "/admin/",
        "Admin: search": f"/admin/search/?q={board.slug}",
        "Admin: a board's timeline": f"/admin/boards/dreamboard/{board.pk}/change/",
        "Admin: boards": "/admin/boards/dreamboard/",
        "Admin: contributions": "/admin/contributions/contribution/",
        "Admin: payouts": "/admin/payouts/payout/",
        "Admin: ledger": "/admin/ledger/entry/",
    }
    jobs: dict[str, Callable[[], None]] = {
        name: partial(_get, client, path) for name, path in paths.items()
    }
    jobs["All sweeps"] = _sweeps
    seconds: dict[str, list[float]] = {name: [] for name in jobs}
    for _ in range(REPEATS):  # round by round, so that a slow moment touches each a little
        for name, job in jobs.items():
            seconds[name].append(_timed(job))
    return {name: statistics.median(values) for name, values in seconds.items()}


def _whole_table_work(client: Client) -> dict[str, tuple[float, float]]:
    statement = _time_and_memory(partial(_get, client, "/admin/statement/?csv"))
    _, megabytes = _time_and_memory(_verify)
    return {"Export: monthly statement": statement, "verify_books": (_timed(_verify), megabytes)}


def _payout_export(count: int) -> tuple[float, float]:
    add_due_payouts(count)
    actor = Actor("staff", User.objects.get(email=STAFF_EMAIL).pk)

    def export() -> None:
        if len(bulk.export_rows(bulk.export_due_payouts(actor=actor), actor=actor)) != count:
            raise RuntimeError("The export does not hold every payout that is due.")

    # Tracing takes longer than the export, so memory has a run of its own, which is undone.
    with transaction.atomic():
        _, megabytes = _time_and_memory(export)
        transaction.set_rollback(True)
    return _timed(export), megabytes


def _time_and_memory(job: Callable[[], None]) -> tuple[float, float]:
    """Run a job, and return its seconds and Python's peak memory in megabytes."""
    tracemalloc.start()
    seconds, megabytes = _timed(job), tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    return seconds, megabytes


def _verify() -> None:
    if found := verify().first_differences:
        raise RuntimeError(f"The books are not in order: {found}")


def _verify_daily() -> None:
    if verify_daily().is_full:
        raise RuntimeError("The daily check read everything.")


def _timed(job: Callable[[], None]) -> float:
    started = time.perf_counter()
    job()
    return time.perf_counter() - started
