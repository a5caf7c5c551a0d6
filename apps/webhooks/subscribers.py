from collections.abc import Sequence

from django.db import connection

from apps.core import work
from apps.events.log import subscribe_to_all
from apps.events.models import Event
from apps.webhooks.models import Delivery, Endpoint
from apps.webhooks.patterns import subscriptions_matching

# KEY SHARE, which Django cannot ask for, keeps an endpoint from being deleted before we commit
# (that would fail the payment behind the event) without making payments queue for each other.
_SUBSCRIBED_ENDPOINTS = f"""
    SELECT id FROM {Endpoint._meta.db_table}
    WHERE partner_id = %s AND mode = %s AND events && %s::varchar[]
    FOR KEY SHARE
"""  # noqa: S608


@subscribe_to_all
def queue_deliveries(events: Sequence[Event]) -> None:
    """Queue a delivery of each event to each endpoint that subscribes to their type."""
    first = events[0]
    with connection.cursor() as cursor:
        cursor.execute(_SUBSCRIBED_ENDPOINTS, [*first.tenant, subscriptions_matching(first.type)])
        endpoints = cursor.fetchall()
    deliveries = [Delivery(endpoint_id=pk, event=event) for event in events for (pk,) in endpoints]
    if deliveries:
        Delivery.objects.bulk_create(deliveries)
        work.enqueue_on_commit(Delivery)
