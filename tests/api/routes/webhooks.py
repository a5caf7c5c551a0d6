from django.utils import timezone

from apps.core.audit import SYSTEM
from apps.partners.tenants import Tenant
from apps.webhooks.services import create_endpoint, send_test_event
from tests.api.routes import Route

# Nothing is sent to it: these tests run no worker, and their settings allow only loopback.
NEW_ENDPOINT = {"url": "https://shop.example.com/hooks", "events": ["pot.closed"]}


def endpoint(partner, mode):
    return {"id": create_endpoint(tenant=Tenant(partner.pk, mode), actor=SYSTEM, **NEW_ENDPOINT).pk}


def add_delivery(partner, mode, id):
    added = send_test_event(endpoint_id=id)
    added.attempt_log.create(started_at=timezone.now(), duration_ms=5, response_status=503)
    return added


def delivery(partner, mode):
    values = endpoint(partner, mode)
    return {**values, "delivery_id": add_delivery(partner, mode, **values).pk}


MANAGE = "webhooks:manage"
ROUTES = [
    Route("GET /v1/webhooks", MANAGE, add_row=endpoint),
    Route("POST /v1/webhooks", MANAGE, body=NEW_ENDPOINT),
    Route("GET /v1/webhooks/{id}", MANAGE, endpoint),
    Route("PATCH /v1/webhooks/{id}", MANAGE, endpoint, {"is_active": False}),
    Route("DELETE /v1/webhooks/{id}", MANAGE, endpoint),
    Route("POST /v1/webhooks/{id}/rotate-secret", MANAGE, endpoint),
    Route("POST /v1/webhooks/{id}/test", MANAGE, endpoint),
    Route("POST /v1/webhooks/{id}/replay", MANAGE, endpoint, {"since": "2020-01-01"}),
    Route("GET /v1/webhooks/{id}/deliveries", MANAGE, endpoint, add_row=add_delivery),
    Route("POST /v1/webhooks/{id}/deliveries/{delivery_id}/retry", MANAGE, delivery),
]
