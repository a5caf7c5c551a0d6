"""/api/webhooks/<provider>: authenticate, store, and then act."""

import hashlib
import logging

from django.http import Http404, HttpRequest, HttpResponse
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_POST

from apps.contributions.asking import retrying_gateway
from apps.contributions.models import Notification
from apps.contributions.reports import apply_report
from apps.core import work
from apps.core.bodies import BodyTooLarge, read_body
from apps.core.inserting import insert_if_new
from apps.core.modes import Mode
from apps.gateways import registry
from apps.gateways.base import Gateway
from apps.gateways.types import Forged, Inbound

logger = logging.getLogger(__name__)
MAX_BYTES = 200_000


@csrf_exempt
@require_POST
def receive(request: HttpRequest, provider: str) -> HttpResponse:
    accounts = [gateway for mode in Mode.values if (gateway := registry.find(provider, mode))]
    if not accounts:
        raise Http404
    try:
        body = read_body(request, max_bytes=MAX_BYTES)
        gateway = _addressee(accounts, Inbound(body, request.headers, request.META["REMOTE_ADDR"]))
    except BodyTooLarge:
        return _answer(413, "The body is too large.")
    except Forged as error:
        logger.warning("Refused a notification for %s: %s", provider, error)
        return _answer(400, "This is not an authentic notification.")
    identity = {**gateway.columns, "digest": hashlib.sha256(body).hexdigest()}
    notification = Notification(**identity, body=body.decode("latin-1"))
    if not insert_if_new(notification):
        notification = Notification.objects.get(**identity)
    # Here and now, so that it is booked by the time the guest is back. If this fails, both the
    # provider and our own worker try again.
    notification = work.perform_now(notification)
    if notification.state == Notification.State.FAILED:
        return _answer(400, "The provider did not confirm this notification.")
    if notification.state == Notification.State.WAITING and notification.leased_until is None:
        return _answer(503, "Stored, but not confirmed yet.")
    return _answer(200, "OK")


def process_notification(notification: Notification) -> None:
    with retrying_gateway(notification.provider, notification.mode) as gateway:
        try:
            reports = gateway.read_notification(notification.raw_body)
        except Forged as error:
            raise work.GiveUp(str(error)) from error
    for report in reports:
        apply_report(gateway, report)


def _addressee(accounts: list[Gateway], inbound: Inbound) -> Gateway:
    """Both modes share the route. The signature says whose notification it is."""
    refusals = []
    for gateway in accounts:
        try:
            gateway.authenticate(inbound)
        except Forged as error:
            refusals.append(f"{gateway.mode}: {error}")
        else:
            return gateway
    raise Forged(" ".join(refusals))


def _answer(status: int, text: str) -> HttpResponse:
    return HttpResponse(text, status=status, content_type="text/plain")
