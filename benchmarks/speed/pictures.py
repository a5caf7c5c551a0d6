"""The whole service's memory while ten of the worst pictures arrive at once."""

import itertools
import time
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from typing import NamedTuple

import httpx
import psutil
from django.conf import settings
from django.test import Client

from apps.accounts.models import User
from apps.boards.models import DreamBoard
from benchmarks.speed.large_pictures import LARGEST, ORDINARY, TOO_LARGE
from benchmarks.speed.report import Figure
from benchmarks.stack import Stack

SERVICE = ("web", "worker", "beat", "postgres", "redis")
TARGET_MB = 1500
_CSRF_TOKEN = "a" * 32


class Answer(NamedTuple):
    status: int
    seconds: float
    times_busy: int


def ten_at_once(stack: Stack) -> Iterator[Figure]:
    files = {name: draw() for name, draw in (TOO_LARGE | LARGEST).items()}
    ordinary = ORDINARY()
    for name in ("web", "worker", "beat"):
        stack.start(name)
    parents = [_signed_in(stack, number) for number in range(len(files) + 1)]
    guest = stack.client()
    slugs = DreamBoard.objects.filter(status="active").values_list("slug", flat=True)[:1000]
    pages = itertools.cycle([f"/{slug}{end}" for slug in slugs for end in ("", "/contribute")])
    for page in itertools.islice(pages, 500):  # and so for the worker and beat to start
        guest.get(page).raise_for_status()
    before = _memory_mb(stack)

    with ThreadPoolExecutor(len(files) + 3) as threads:
        uploads = [
            threads.submit(_upload, *each) for each in zip(parents, files.values(), strict=False)
        ]
        peak = threads.submit(_peak_memory_mb, stack, uploads)
        views = threads.submit(_view_pages, guest, pages, uploads)
        time.sleep(2)
        meanwhile = _upload(parents[-1], ordinary)
    for name in ("web", "worker", "beat"):
        stack.stop(name, kill=True)

    for name, upload in zip(files, uploads, strict=True):
        yield _answer_figure(name, upload.result(), is_taken=name in LARGEST)
    yield _answer_figure("A JPEG of 12 MP meanwhile", meanwhile, is_taken=True)
    yield Figure(
        "The whole service's peak memory",
        f"{peak.result():.0f} MB, from {before:.0f} MB",
        "< 1.5 GB",
        peak.result() < TARGET_MB,
    )
    answers = views.result()
    served = sum(answer.status == 200 for answer in answers)
    slowest = max(answer.seconds for answer in answers)
    yield Figure(
        "Boards and their forms meanwhile",
        f"{served} of {len(answers)} served, the slowest in {slowest * 1000:.0f} ms",
        "all, each < 1 s",
        served == len(answers) and slowest < 1,
    )


def _signed_in(stack: Stack, number: int) -> httpx.Client:
    browser = Client()
    browser.force_login(User.objects.for_email(f"photographer-{number}@example.com"))
    session = browser.cookies[settings.SESSION_COOKIE_NAME]
    cookies = f"{session.key}={session.value}; {settings.CSRF_COOKIE_NAME}={_CSRF_TOKEN}"
    return stack.client(Cookie=cookies, Origin=settings.BASE_URL, **{"X-CSRFToken": _CSRF_TOKEN})


def _upload(parent: httpx.Client, content: bytes) -> Answer:
    """Send a picture, and again for as long as the server is busy, so that each is decoded."""
    started_at, times_busy = time.monotonic(), 0
    while True:
        response = parent.post("/api/internal/upload", files={"file": content}, timeout=90)
        if response.status_code != 429 or response.json()["error"]["code"] != "busy":
            return Answer(response.status_code, time.monotonic() - started_at, times_busy)
        times_busy += 1
        time.sleep(int(response.headers["Retry-After"]))


def _view_pages(
    guest: httpx.Client, pages: Iterator[str], uploads: list[Future[Answer]]
) -> list[Answer]:
    answers = []
    while not all(upload.done() for upload in uploads):
        started_at = time.monotonic()
        # A new connection each time, so that both web processes are asked.
        status = guest.get(next(pages), headers={"Connection": "close"}).status_code
        answers.append(Answer(status, time.monotonic() - started_at, 0))
        time.sleep(0.05)
    return answers


def _peak_memory_mb(stack: Stack, uploads: list[Future[Answer]]) -> float:
    peak = 0.0
    while not all(upload.done() for upload in uploads):
        peak = max(peak, _memory_mb(stack))
        time.sleep(0.02)
    return peak


def _memory_mb(stack: Stack) -> float:
    """Add up the PSS of every process of the service, the decoders among them."""
    total = 0
    for name in SERVICE:
        main = psutil.Process(stack.children[name].process.pid)
        for process in (main, *main.children(recursive=True)):
            with suppress(psutil.NoSuchProcess):
                total += process.memory_full_info().pss
    return total / 1e6


def _answer_figure(work: str, answer: Answer, *, is_taken: bool) -> Figure:
    verdict = {200: "taken", 400: "refused"}.get(answer.status, f"status {answer.status}")
    target = "taken" if is_taken else "refused"
    result = f"{verdict} after {answer.seconds:.1f} s, with {answer.times_busy} answers of busy"
    return Figure(work, result, target, verdict == target)
