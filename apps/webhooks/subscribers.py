from apps.core import work
from apps.core.inserting import insert
from apps.core.postgres import run_prepared
from apps.events.log import subscribe_to_all
from apps.events.models import Event
from apps.webhooks.models import ALL_EVENTS, Delivery, Endpoint

# KEY SHARE, which Django cannot ask for, keeps an endpoint from being deleted before we commit
# (that would fail the payment behind the event) without making payments queue for each other.
_LISTENING = f"""
    SELECT id FROM {Endpoint._meta.db_table}
    WHERE partner_id = %s AND mode = %s AND events && %s::varchar[]
    FOR KEY SHARE
"""  # noqa: S608


@subscribe_to_all
def queue_deliveries(event: Event) -> None:
    for (endpoint_id,) in run_prepared(_LISTENING, [*event.tenant, [event.type, ALL_EVENTS]]):
        insert(Delivery(endpoint_id=endpoint_id, event=event))
        work.nudge(Delivery)  # one each, so that no endpoint waits for another
