"""Serves /metrics for Prometheus.

Values come from the database and Redis, so every web server reports the same.
"""

import hmac
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from django.conf import settings
from django.db import InterfaceError, OperationalError
from django.db.models import Count, Min, QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.utils import timezone
from django.views.decorators.cache import never_cache
from django.views.decorators.gzip import gzip_page
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector
from redis import RedisError

from apps.boards.models import DreamBoard
from apps.contributions.models import Contribution
from apps.core import work
from apps.core.models import MailOutage
from apps.core.monitoring import heartbeats
from apps.core.monitoring.counters import LOGGED_ERRORS, totals
from apps.core.monitoring.health import is_scrape
from apps.core.monitoring.probes import database_problem
from apps.core.web.proxies import View
from apps.ledger.models import Verification
from apps.ops.request_metrics import request_families
from apps.ops.worklist import SECTIONS
from apps.treasury.proof import latest_proof

# Well under the 10 seconds that Prometheus gives a scrape by default.
DATABASE_TIMEOUT_SECONDS = 5


class DatabaseCollector(Collector):
    def collect(self) -> Iterator[GaugeMetricFamily]:
        if database_problem(DATABASE_TIMEOUT_SECONDS):
            return
        now = timezone.now()
        age = GaugeMetricFamily(
            "chipin_oldest_due_work_seconds",
            "How long the oldest due work has waited.",
            labels=["kind"],
        )
        due = GaugeMetricFamily("chipin_due_work", "Work that is due now.", labels=["kind"])
        queues: dict[str, tuple[QuerySet[Any], str]] = {
            **{str(kind._meta.model_name): (kind.due(now), "due_at") for kind in work.kinds()},
            "board_closing": (DreamBoard.objects.due_to_close(now=now), "deadline"),
            "checkout_check": (Contribution.objects.filter(check_at__lte=now), "check_at"),
        }
        for name, (rows, since) in queues.items():
            found = rows.aggregate(oldest=Min(since, default=now), count=Count("pk"))
            age.add_metric([name], (now - found["oldest"]).total_seconds())
            due.add_metric([name], found["count"])
        yield from (age, due)
        yield from _failure_metrics()

        ops_items = GaugeMetricFamily(
            "chipin_ops_items", "Items on admin's home page.", labels=["kind"]
        )
        for section in SECTIONS:
            ops_items.add_metric([section.name], section.rows().count())
        yield ops_items

        if last := Verification.objects.order_by("pk").last():
            yield GaugeMetricFamily(
                "chipin_books_differences",
                "Found by the last check of the books.",
                last.difference_count,
            )
            yield GaugeMetricFamily(
                "chipin_books_checked_timestamp_seconds",
                "When that was.",
                last.created_at.timestamp(),
            )
        yield from _cash_metrics()


def _failure_metrics() -> Iterator[GaugeMetricFamily]:
    now = timezone.now()
    age = GaugeMetricFamily(
        "chipin_oldest_failing_work_seconds",
        "The age of the oldest work that has failed an attempt and still waits.",
        labels=["kind"],
    )
    count = GaugeMetricFamily(
        "chipin_failing_work", "Work that has failed an attempt and still waits.", labels=["kind"]
    )
    for kind in work.kinds():
        failing = kind._default_manager.filter(state=kind.State.WAITING).exclude(last_error="")
        found = failing.aggregate(oldest=Min("created_at", default=now), count=Count("pk"))
        labels = [str(kind._meta.model_name)]
        age.add_metric(labels, (now - found["oldest"]).total_seconds())
        count.add_metric(labels, found["count"])
    yield from (age, count)
    outage = MailOutage.objects.first()
    yield GaugeMetricFamily(
        "chipin_mail_server_failing_seconds",
        "How long the mail server has been failing, or refusing our account or sender.",
        (now - outage.since).total_seconds() if outage else 0,
    )


def _cash_metrics() -> Iterator[GaugeMetricFamily]:
    proof = latest_proof()
    yield GaugeMetricFamily(
        "chipin_cash_set_up", "Whether there is a daily proof.", int(bool(proof))
    )
    if proof is None:
        return
    yield GaugeMetricFamily(
        "chipin_cash_proved_timestamp_seconds", "When it last ran.", proof.created_at.timestamp()
    )
    for name in ("held_cents", "owed_cents", "surplus_cents", "drawable_cents", "findings"):
        family = GaugeMetricFamily(f"chipin_cash_{name}", "By the last proof.", labels=["currency"])
        for position in proof.positions:
            value = position[name]
            family.add_metric([position["currency"]], len(value) if name == "findings" else value)
        yield family
    ages = GaugeMetricFamily(
        "chipin_cash_record_age_days", "Of each outside record.", labels=["currency", "record"]
    )
    for position in proof.positions:
        for holding in position["held"]:
            if holding["age_days"] is not None:
                ages.add_metric([position["currency"], holding["name"]], holding["age_days"])
    yield ages


class RedisCollector(Collector):
    def collect(self) -> Iterator[Metric]:
        counted = totals()
        yield from request_families(counted)
        yield CounterMetricFamily(
            "chipin_logged_errors", "Errors logged by any process.", counted[LOGGED_ERRORS]
        )
        beats = GaugeMetricFamily(
            "chipin_heartbeat_timestamp_seconds", "When one last ran, or 0.", labels=["process"]
        )
        for process, last_at in heartbeats.latest().items():
            beats.add_metric([process], last_at)
        yield beats


class ChipInCollector(Collector):
    """Collects from both stores. One that is down is reported, and hides nothing of the other."""

    def collect(self) -> Iterator[Metric]:
        for name, collector in {"database": DatabaseCollector(), "redis": RedisCollector()}.items():
            families: list[Metric] = []
            with suppress(InterfaceError, OperationalError, RedisError):
                families = list(collector.collect())
            yield GaugeMetricFamily(
                f"chipin_{name}_up", "Whether this server can read it.", int(bool(families))
            )
            yield from families


def scrape_middleware(get_response: View) -> View:
    """Serve /metrics before the Host and HTTPS checks, since Prometheus asks a server directly."""

    def middleware(request: HttpRequest) -> HttpResponse:
        return metrics(request) if is_scrape(request.path) else get_response(request)

    return middleware


@gzip_page
@never_cache
def metrics(request: HttpRequest) -> HttpResponse:
    if not settings.METRICS_TOKEN:
        raise Http404
    authorization = request.headers.get("Authorization", "").encode(errors="replace")
    if not hmac.compare_digest(authorization, f"Bearer {settings.METRICS_TOKEN}".encode()):
        return HttpResponse(status=401, headers={"WWW-Authenticate": "Bearer"})
    return HttpResponse(generate_latest(ChipInCollector()), content_type=CONTENT_TYPE_LATEST)
