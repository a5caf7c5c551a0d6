"""Webhooks to one endpoint, from a stored event to its arrival."""

import statistics
import time
from collections.abc import Iterator

from django.db import connection

from apps.core.audit import SYSTEM
from apps.core.work import enqueue_on_commit
from apps.events.models import Event
from apps.partners.tenants import Tenant
from apps.webhooks.models import Delivery, Endpoint
from apps.webhooks.services import create_endpoint
from benchmarks.partners import key_for, new_board, new_partner
from benchmarks.receiver import Receiver
from benchmarks.speed.report import Figure
from benchmarks.speed.single_read import SingleRead, worker_paused
from benchmarks.stack import Stack

MIN_RATIO = 1.0
IDLE_SAMPLES = 40


def deliveries(stack: Stack, baseline: SingleRead, *, count: int, rounds: int) -> Iterator[Figure]:
    receiver = Receiver()
    good, dead = (
        new_endpoint(name, url)
        for name, url in (("good", receiver.url), ("dead", receiver.dead_url))
    )
    for name in ("web", "worker", "beat"):
        stack.start(name)
    api = stack.client(**key_for(good.partner, "live"))
    waits = []
    for _ in range(IDLE_SAMPLES + 1):
        board = api.post("/v1/dream-boards", json=new_board()).json()["data"]
        event = Event.objects.get(subject_id=board["id"])
        waits.append(wait_for(receiver, [event]) - event.created_at.timestamp())
        time.sleep(0.2)
    p95 = statistics.quantiles(waits[1:], n=20)[-1]  # the first waited for the worker to start
    yield Figure("First attempt when idle, p95", f"{p95 * 1000:.0f} ms", "< 1 s", p95 < 1)

    alone: list[float] = []
    with_dead: list[float] = []
    with baseline:
        _rate(stack, receiver, good, event, count)  # to warm up
        for _ in range(rounds):
            baseline.measure()
            alone.append(_rate(stack, receiver, good, event, count))
            _enqueue(dead, event, count)
            with_dead.append(_rate(stack, receiver, good, event, count))
            dead.deliveries.update(state=Delivery.State.FAILED)
            receiver.hang_up()
    for name in ("web", "worker", "beat"):
        stack.stop(name, kill=True)
    yield baseline.compare("Webhook deliveries", alone, min_ratio=MIN_RATIO)
    ratios = [beside / without for beside, without in zip(with_dead, alone, strict=True)]
    ratio = statistics.median(ratios)
    yield Figure(
        f"The same, with {count:,} waiting on a dead endpoint",
        f"{ratio:.2f} × as fast ({min(ratios):.2f} to {max(ratios):.2f})",
        "no slower (≥ 0.95)",
        ratio >= 0.95,
    )


def new_endpoint(name: str, url: str) -> Endpoint:
    return create_endpoint(
        tenant=Tenant(new_partner(name).pk, "live"), url=url, events=["*"], actor=SYSTEM
    )


def _enqueue(endpoint: Endpoint, template: Event, count: int) -> list[Event]:
    fields = {**endpoint.tenant.columns, "type": template.type, "data": template.data}
    events = Event.objects.bulk_create(Event(**fields) for _ in range(count))
    Delivery.objects.bulk_create(Delivery(endpoint=endpoint, event=event) for event in events)
    with connection.cursor() as cursor:  # so that no round pays for the rows of the one before
        cursor.execute("VACUUM ANALYZE webhooks_delivery")
    enqueue_on_commit(Delivery)
    return events


def _rate(
    stack: Stack, receiver: Receiver, endpoint: Endpoint, template: Event, count: int
) -> float:
    with worker_paused(stack):  # or a sweep could start some before the clock does
        events = _enqueue(endpoint, template, count)
        started = time.time()
    rate = count / (wait_for(receiver, events) - started)
    # Paused while it records the last of them, the worker would keep their locks.
    while endpoint.deliveries.filter(state=Delivery.State.WAITING).exists():
        time.sleep(0.05)
    return rate


def wait_for(receiver: Receiver, events: list[Event]) -> float:
    give_up_at = time.monotonic() + 300
    for event in events:
        while event.pk not in receiver.arrivals:
            if time.monotonic() > give_up_at:
                raise RuntimeError(f"{event.pk} never arrived")
            time.sleep(0.05)
    return max(receiver.arrivals[event.pk] for event in events)
