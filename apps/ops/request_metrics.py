"""Counts and times requests, by a fixed set of route groups."""

import re
import time
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterator
from itertools import accumulate

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from prometheus_client.core import CounterMetricFamily, HistogramMetricFamily, Metric

from apps.boards.slugs import SlugConverter
from apps.core.monitoring.counters import counters
from apps.core.web.proxies import View

# By path and not by view, since a cached page or a static file reaches no view. The first match
# wins, and docs/monitoring.md lists them.
ROUTE_GROUPS = {
    "api": "/v1/",
    "notifications": "/api/webhooks/",
    "checkout": f"/checkout/|/{SlugConverter.regex}/(?:contribute|thanks)",
    "board": f"/{SlugConverter.regex}",
    "parent": "/(?:create|dashboard|sign-in|sign-out|wallet|api/internal)(?:/|$)",
    "files": "/(?:static|pictures)/",
    "portal": "/portal(?:/|$)",
    "admin": "/admin(?:/|$)",
    "other": "",
}
STATUS_CLASSES = (2, 3, 4, 5)
BUCKET_SECONDS = (0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1.0, 2.5, 5.0, 10.0)
# A bucket is stored under its bound, so that counts survive a change to the list.
_BOUNDS = (*map(str, BUCKET_SECONDS), "+Inf")
_GROUP = re.compile("|".join(f"(?P<{name}>{prefix})" for name, prefix in ROUTE_GROUPS.items()))


def request_metrics_middleware(get_response: View) -> View:
    def middleware(request: HttpRequest) -> HttpResponse:
        if not settings.METRICS_TOKEN:
            return get_response(request)
        started = time.perf_counter()
        response = get_response(request)
        count_request(request.path, response.status_code, time.perf_counter() - started)
        return response

    return middleware


def count_request(path: str, status: int, seconds: float) -> None:
    group = _group_of(path)
    counters.add(
        (f"requests:{group}:{status // 100}", 1),
        (f"bucket:{group}:{_BOUNDS[bisect_left(BUCKET_SECONDS, seconds)]}", 1),
        (f"microseconds:{group}", int(seconds * 1e6)),
    )


def count_refusal(path: str) -> None:
    """Count a 503 that a busy web server gave without calling Django. It has no duration."""
    if settings.METRICS_TOKEN:
        counters.add((f"requests:{_group_of(path)}:5", 1))


def _group_of(path: str) -> str | None:
    match = _GROUP.match(path)
    return match.lastgroup if match else None


def request_families(totals: Counter[str]) -> Iterator[Metric]:
    """Yield every series, zeros too: Prometheus sees no increase in a series' first value."""
    requests = CounterMetricFamily(
        "chipin_http_requests", "Requests answered by all web servers.", labels=["group", "status"]
    )
    durations = HistogramMetricFamily(
        "chipin_http_request_duration_seconds", "Time to make a response.", labels=["group"]
    )
    for group in ROUTE_GROUPS:
        for status in STATUS_CLASSES:
            requests.add_metric([group, f"{status}xx"], totals[f"requests:{group}:{status}"])
        counts = accumulate(totals[f"bucket:{group}:{bound}"] for bound in _BOUNDS)
        buckets = list(zip(_BOUNDS, counts, strict=True))
        durations.add_metric([group], buckets, totals[f"microseconds:{group}"] / 1e6)
    yield from (requests, durations)
