import json
import time

from django.db import IntegrityError
from django.utils import timezone

from apps.core import outbound, work
from apps.events.serializers import EventSerializer
from apps.webhooks import outages
from apps.webhooks.models import Attempt, Delivery
from apps.webhooks.signing import signature_headers

TIMEOUT_SECONDS = 10
EXCERPT_BYTES = 500


@work.handler(Delivery)
def deliver(delivery: Delivery) -> None:
    """POST the signed event to its endpoint, and record the attempt."""
    endpoint, event = delivery.endpoint, delivery.event
    # ASCII, so that the signature holds however the receiver decodes the body.
    body = json.dumps(EventSerializer(event).data, separators=(",", ":")).encode()
    attempt = Attempt(delivery=delivery, started_at=timezone.now())
    headers = {
        **endpoint.headers,
        "Content-Type": "application/json",
        "X-ChipIn-Event": event.type,
        "X-ChipIn-Event-Id": event.pk,
        **signature_headers(endpoint, body, int(attempt.started_at.timestamp())),
    }
    if event.is_sample:
        headers["X-ChipIn-Sample"] = "true"
    started = time.monotonic()
    try:
        response = outbound.request(
            "POST",
            endpoint.url,
            from_user=True,
            content=body,
            headers=headers,
            timeout_seconds=TIMEOUT_SECONDS,
            max_bytes=EXCERPT_BYTES,
            truncate=True,
        )
    except outbound.OutboundError as error:
        attempt.error = str(error)
    else:
        attempt.response_status, attempt.response_excerpt = response.status, response.text
        attempt.error = "" if response.is_success else f"The endpoint answered {response.status}."
    attempt.duration_ms = round((time.monotonic() - started) * 1000)
    work.reacquire_connection()
    try:
        attempt.save()
    except IntegrityError:
        return  # the endpoint was deleted meanwhile, and its deliveries with it
    if attempt.error:
        outages.record_failure(delivery, error=attempt.error, is_stalled=_ran_out_of_time(attempt))
        raise work.RetryableError(attempt.error)
    outages.record_success(delivery, is_stalled=_ran_out_of_time(attempt))


def _ran_out_of_time(attempt: Attempt) -> bool:
    """Return whether the endpoint hung. A look-up or a connection gets half of the time."""
    limit_seconds = TIMEOUT_SECONDS if attempt.response_status else TIMEOUT_SECONDS / 2
    return attempt.duration_ms >= limit_seconds * 1000
