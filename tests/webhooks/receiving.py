"""Helpers that act as a partner receiving webhooks."""

import hmac
import time

from apps.events.models import Event
from apps.webhooks.models import Delivery, Endpoint
from tests.support.api import data_of
from tests.support.factories import PartnerFactory
from tests.support.running import run_due_work


def register(api, url, **options):
    """Register an endpoint, and return its JSON with its `path` in the API added."""
    endpoint = data_of(api.post("/webhooks", {"url": url, "events": ["*"], **options}), 201)
    return {**endpoint, "path": f"/webhooks/{endpoint['id']}"}


def add_endpoints(count, *, partners=1, url="http://127.0.0.1/never-called"):
    """Store live endpoints, shared out among new partners."""
    owners = PartnerFactory.create_batch(partners)
    return Endpoint.objects.bulk_create(
        Endpoint(partner=owners[n % partners], mode="live", url=url, events=["*"], secret="s")
        for n in range(count)
    )


def add_backlog(endpoints, count):
    """Queue `count` events for each endpoint."""
    targets = endpoints * count
    events = Event.objects.bulk_create(
        Event(**endpoint.tenant.columns, type="webhook.test", data={}) for endpoint in targets
    )
    Delivery.objects.bulk_create(
        Delivery(endpoint=endpoint, event=event)
        for endpoint, event in zip(targets, events, strict=True)
    )


def answer(listener, status, body=b""):
    listener.reply = lambda request: (status, {}, body)


def deliver():
    run_due_work(Delivery)


def ping(api, endpoint):
    """Send a test event, and return its delivery after the attempt."""
    data_of(api.post(f"{endpoint['path']}/test"))
    deliver()
    return latest_delivery(api, endpoint)


def latest_delivery(api, endpoint):
    return data_of(api.get(f"{endpoint['path']}/deliveries"))[0]


def has_valid_signature(request, secret, header="X-ChipIn-Signature"):
    """Verify a signature as the simplest verifier would: one `t`, one `v1`, five minutes."""
    parts = dict(part.split("=") for part in request.headers[header].split(","))
    expected = hmac.digest(secret.encode(), f"{parts['t']}.".encode() + request.body, "sha256")
    return parts["v1"] == expected.hex() and abs(time.time() - int(parts["t"])) <= 300
