import secrets
from datetime import timedelta
from typing import Any

from django.db import transaction
from django.shortcuts import get_object_or_404
from django.utils import timezone

from apps.core import audit, work
from apps.core.errors import Conflict
from apps.partners.models import Partner
from apps.partners.tenants import Tenant
from apps.webhooks.event_types import WEBHOOK_TEST
from apps.webhooks.models import Delivery, Endpoint
from apps.webhooks.samples import store_sample_event

MAX_ENDPOINTS = 100
_DELETE_BATCH = 5_000
SECRET_OVERLAP = timedelta(days=1)


@transaction.atomic
def create_endpoint(
    *, tenant: Tenant, actor: audit.Actor, secret: str | None = None, **fields: Any
) -> Endpoint:
    """Create an endpoint, up to the tenant's limit.

    The caller validates the fields with apps.webhooks.rules first, since that may query DNS and
    this takes a lock.
    """
    Partner.objects.select_for_update(no_key=True).get(pk=tenant.partner_id)
    if Endpoint.objects.filter(**tenant.columns).count() >= MAX_ENDPOINTS:
        raise Conflict(
            f"There are {MAX_ENDPOINTS} endpoints already. Delete one first.",
            reason="too_many_endpoints",
        )
    endpoint = Endpoint.objects.create(**tenant.columns, secret=secret or _new_secret(), **fields)
    audit.record("endpoint.created", endpoint, actor=actor)
    return endpoint


@transaction.atomic
def update_endpoint(*, endpoint_id: str, actor: audit.Actor, **changes: Any) -> Endpoint:
    endpoint = _lock(endpoint_id)
    for name, value in changes.items():
        setattr(endpoint, name, value)
    endpoint.save()
    audit.record("endpoint.changed", endpoint, actor=actor, fields=sorted(changes))
    work.enqueue_on_commit(Delivery)  # it may have been resumed
    return endpoint


@transaction.atomic
def rotate_secret(*, endpoint_id: str, actor: audit.Actor, secret: str | None = None) -> Endpoint:
    """Replace the signing secret. The old one also signs deliveries for `SECRET_OVERLAP`."""
    endpoint = _lock(endpoint_id)
    if secret != endpoint.secret:
        endpoint.previous_secret, endpoint.secret = endpoint.secret, secret or _new_secret()
        endpoint.previous_secret_expires_at = timezone.now() + SECRET_OVERLAP
        endpoint.save()
        audit.record("endpoint.secret_rotated", endpoint, actor=actor)
    return endpoint


@transaction.atomic
def delete_endpoint(*, endpoint_id: str, actor: audit.Actor) -> None:
    # The strongest lock: it waits for events that are adding deliveries to this endpoint.
    for endpoint in Endpoint.objects.select_for_update().filter(pk=endpoint_id):
        # Locked too, so that no worker can add an attempt to one while it is being deleted.
        waiting = endpoint.deliveries.filter(state=Delivery.State.WAITING)
        list(waiting.select_for_update().values("pk"))
        audit.record("endpoint.deleted", endpoint, actor=actor)
        _delete_deliveries(endpoint)
        endpoint.delete()


@transaction.atomic
def send_test_event(*, endpoint_id: str, event_type: str = WEBHOOK_TEST.name) -> Delivery:
    """Queue a `webhook.test` event, or a sample of another type, for this endpoint only."""
    endpoint = lock_active_endpoint(endpoint_id)
    if event_type == WEBHOOK_TEST.name:
        event = WEBHOOK_TEST.store(webhook=endpoint)
    else:
        event = store_sample_event(event_type, endpoint)
    work.enqueue_on_commit(Delivery)
    return Delivery.objects.create(endpoint=endpoint, event=event)


@transaction.atomic
def retry_delivery(*, delivery_id: str, actor: audit.Actor) -> Delivery:
    """Schedule one more attempt now.

    A delivery that has used up its retries does not get them again.
    """
    deliveries = Delivery.objects.select_related("endpoint", "event")
    delivery = get_object_or_404(deliveries.select_for_update(of=["self"]), pk=delivery_id)
    _require_active(delivery.endpoint)
    work.retry_now(delivery)
    audit.record("delivery.retried", delivery, actor=actor)
    return delivery


def lock_active_endpoint(endpoint_id: str) -> Endpoint:
    """Lock an endpoint, or raise `Conflict` if it is paused."""
    endpoint = _lock(endpoint_id)
    _require_active(endpoint)
    return endpoint


def _delete_deliveries(endpoint: Endpoint) -> None:
    """Delete in batches: Django's cascade names every row, and a statement takes 65,535 values."""
    while batch := list(endpoint.deliveries.values_list("pk", flat=True)[:_DELETE_BATCH]):
        Delivery.objects.filter(pk__in=batch).delete()


def _lock(endpoint_id: str) -> Endpoint:
    """Lock an endpoint, or raise `Http404`. It may have been deleted since the view found it."""
    return get_object_or_404(Endpoint.objects.select_for_update(no_key=True), pk=endpoint_id)


def _require_active(endpoint: Endpoint) -> None:
    if not endpoint.is_active:
        raise Conflict("This endpoint is paused. Resume it first.", reason="endpoint_paused")


def _new_secret() -> str:
    return f"whsec_{secrets.token_hex(24)}"
