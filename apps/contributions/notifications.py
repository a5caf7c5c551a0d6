"""Receives providers' webhooks at /api/webhooks/<provider>: authenticate, store, then process."""

import hashlib
import logging

from django.http import Http404, HttpRequest, HttpResponse
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_POST

from apps.contributions.dispute_tracking.updates import read_disputes
from apps.contributions.models import Notification
from apps.contributions.payment_updates import apply_payment_update
from apps.contributions.provider_queue import gateway_or_retry
from apps.contributions.signals import notification_processed
from apps.core import work
from apps.core.modes import Mode
from apps.core.web.request_bodies import BodyTooLargeError, read_body
from apps.gateways import registry
from apps.gateways.base import Gateway
from apps.gateways.types import WebhookRequest, WebhookVerificationError

logger = logging.getLogger(__name__)
MAX_BYTES = 200_000


@csrf_exempt
@require_POST
def receive(request: HttpRequest, provider: str) -> HttpResponse:
    gateways = [gateway for mode in Mode.values if (gateway := registry.find(provider, mode))]
    if not gateways:
        raise Http404
    try:
        body = read_body(request, max_bytes=MAX_BYTES)
        gateway = _authenticate(
            gateways, WebhookRequest(body, request.headers, request.META["REMOTE_ADDR"])
        )
    except BodyTooLargeError:
        return _text_response(413, "The body is too large.")
    except WebhookVerificationError as error:
        logger.warning("Refused a notification for %s: %s", provider, error)
        return _text_response(400, "This is not an authentic notification.")
    identity = {**gateway.columns, "digest": hashlib.sha256(body).hexdigest()}
    notification = Notification(**identity, body=body.decode("latin-1"))
    # Processed inline, so that it is booked by the time the guest is back. If this fails, both
    # the provider and our own worker try again.
    if not process_notification.store_and_run(notification):
        notification = process_notification.run_now(Notification.objects.get(**identity))
    if notification.state == Notification.State.FAILED:
        return _text_response(400, "The provider did not confirm this notification.")
    if notification.state == Notification.State.WAITING and notification.leased_until is None:
        return _text_response(503, "Stored, but not confirmed yet.")
    return _text_response(200, "OK")


@work.handler(Notification)
def process_notification(notification: Notification) -> None:
    with gateway_or_retry(notification.provider, notification.mode) as gateway:
        try:
            # At first, the guest is on their way back to see the result.
            with gateway.ignoring_pause(when=notification.attempts <= 1):
                updates = gateway.read_notification(notification.raw_body)
        except WebhookVerificationError as error:
            raise work.PermanentError(str(error)) from error
    for update in updates:
        apply_payment_update(gateway, update)
    if gateway.is_about_dispute(notification.raw_body):
        with gateway_or_retry(notification.provider, notification.mode) as listing:
            read_disputes(listing)
    notification_processed.send(Notification, gateway=gateway, body=notification.raw_body)


def _authenticate(gateways: list[Gateway], request: WebhookRequest) -> Gateway:
    """Return the gateway whose signature the request carries. Both modes share the route."""
    errors = []
    for gateway in gateways:
        try:
            gateway.authenticate(request)
        except WebhookVerificationError as error:
            errors.append(f"{gateway.mode}: {error}")
        else:
            return gateway
    raise WebhookVerificationError(" ".join(errors))


def _text_response(status: int, text: str) -> HttpResponse:
    return HttpResponse(text, status=status, content_type="text/plain")
