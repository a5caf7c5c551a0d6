"""How soon a healthy partner's first attempt leaves, with and without 50 endpoints that hang."""

import itertools
import statistics
import time
from collections.abc import Iterator

import httpx
from django.db import transaction

from apps.core.audit import SYSTEM
from apps.core.models import Mail
from apps.core.work import enqueue_on_commit
from apps.events.models import Event
from apps.partners.tenants import Tenant
from apps.webhooks.models import Delivery, Endpoint
from apps.webhooks.services import create_endpoint
from benchmarks.partners import key_for, new_board, new_partner
from benchmarks.receiver import Receiver
from benchmarks.speed.report import Figure
from benchmarks.speed.webhooks import new_endpoint, wait_for
from benchmarks.stack import Stack

HANGING = 50
BACKLOG = 20
SECONDS_BETWEEN_EVENTS = 0.2


def first_attempts(stack: Stack, *, seconds: int) -> Iterator[Figure]:
    receiver = Receiver()
    api = stack.client(**key_for(new_endpoint("healthy", receiver.url).partner, "live"))
    for name in ("web", "worker", "beat"):
        stack.start(name)
    template = _new_event(api)
    wait_for(receiver, [template])  # and so for the worker to start

    yield from _measure("no endpoint hanging", api, receiver, seconds)
    for partners, whose in ((1, "one partner"), (HANGING, f"{HANGING} partners")):
        endpoints = _start_hanging(receiver, template, partners=partners)
        yield from _measure(f"{HANGING} hanging, of {whose}", api, receiver, seconds)
        attempted = Delivery.objects.filter(endpoint__in=endpoints, attempts__gt=0)
        if attempted.values("endpoint").distinct().count() < HANGING:
            raise RuntimeError("Some of the endpoints that hang were never tried.")
        Delivery.objects.filter(endpoint__in=endpoints).update(state=Delivery.State.FAILED)
    for name in ("web", "worker", "beat"):
        stack.stop(name, kill=True)


@transaction.atomic
def _start_hanging(receiver: Receiver, template: Event, *, partners: int) -> list[Endpoint]:
    """Give 50 new endpoints a backlog each, all due at the same moment."""
    tenants = [Tenant(new_partner(f"slow-{partners}-{n}").pk, "live") for n in range(partners)]
    settings = zip(itertools.cycle(tenants), itertools.cycle(receiver.hanging_urls))
    endpoints = [
        create_endpoint(tenant=tenant, url=url, events=["*"], actor=SYSTEM)
        for tenant, url in itertools.islice(settings, HANGING)
    ]
    Delivery.objects.bulk_create(
        Delivery(endpoint=endpoint, event=template) for endpoint in endpoints * BACKLOG
    )
    enqueue_on_commit(Delivery)
    return endpoints


def _measure(case: str, api: httpx.Client, receiver: Receiver, seconds: int) -> Iterator[Figure]:
    events: list[Event] = []
    ends_at = time.monotonic() + seconds
    while time.monotonic() < ends_at or len(events) < 2:
        events.append(_new_event(api))
        time.sleep(SECONDS_BETWEEN_EVENTS)
    wait_for(receiver, events)
    waits = [receiver.arrivals[event.pk] - event.created_at.timestamp() for event in events]
    yield _figure(f"First attempt with {case}", waits)

    # Each new board also mails its parent.
    mails = Mail.objects.filter(created_at__gte=events[0].created_at)
    give_up_at = time.monotonic() + 60
    while mails.filter(finished_at=None).exists():
        if time.monotonic() > give_up_at:
            raise RuntimeError("A mail was never sent.")
        time.sleep(0.1)
    times = mails.values_list("created_at", "finished_at")
    yield _figure(
        "A mail meanwhile", [(end - start).total_seconds() for start, end in times if end]
    )


def _new_event(api: httpx.Client) -> Event:
    board = api.post("/v1/dream-boards", json=new_board()).json()["data"]
    return Event.objects.get(subject_id=board["id"])


def _figure(work: str, waits: list[float]) -> Figure:
    p95 = statistics.quantiles(waits, n=20, method="inclusive")[-1]
    result = f"{p95 * 1000:.0f} ms (longest of {len(waits)}: {max(waits) * 1000:.0f} ms)"
    return Figure(f"{work}, p95", result, "< 1 s", p95 < 1)
