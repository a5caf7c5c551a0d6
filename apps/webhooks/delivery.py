import json
import logging
import time
from functools import partial

from django.db import IntegrityError
from django.utils import timezone

from apps.core import outbound, work
from apps.events.serializers import EventSerializer
from apps.webhooks import outages, queue, runs
from apps.webhooks.models import Attempt, Delivery
from apps.webhooks.signing import signature_headers

logger = logging.getLogger(__name__)

TIMEOUT_SECONDS = 10
EXCERPT_BYTES = 500


@work.handler(Delivery)
def deliver(delivery: Delivery) -> None:
    """POST the signed event to its endpoint, and record the attempt.

    If the endpoint is healthy, quick and has a backlog, go on with a run of that.
    """
    attempt = _post(delivery)
    _record(delivery, attempt=attempt)
    # How many more this thread would send in a run's time, at that pace.
    pace = int(runs.MAX_SECONDS * 1000 / max(attempt.duration_ms, 1))
    if delivery.has_backlog and delivery.endpoint.is_healthy and pace > 1:
        run = runs.Run.of(delivery.endpoint_id)
        try:
            run.fill(delivery, length=pace * queue.MAX_PER_ENDPOINT)
            _send_run(run)
        except Exception:  # which must not have this delivery sent again
            logger.exception("A run after %s broke off, and waits for its lease to end", delivery)


def _send_run(run: runs.Run) -> None:
    """Send a run's deliveries until one goes wrong, and record those before it together."""
    successes: list[Attempt] = []
    failed_or_slow = None
    try:
        for delivery in run:
            attempt = _post(delivery)
            if attempt.error or _ran_out_of_time(attempt):
                failed_or_slow = attempt
                break
            successes.append(attempt)
    finally:
        work.reacquire_connection()
        run.finish(successes)
    if failed_or_slow and runs.remove_from_run(failed_or_slow.delivery):
        work.attempt(failed_or_slow.delivery, partial(_record, attempt=failed_or_slow))


def _post(delivery: Delivery) -> Attempt:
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
    return attempt


def _record(delivery: Delivery, *, attempt: Attempt) -> None:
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
