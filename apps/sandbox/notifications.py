"""Sends a simulator's notifications in its configured `notify` mode, and to loopback only."""

import json
import os
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache, partial

import httpx
from django.http import HttpRequest, JsonResponse
from django.views.decorators.http import require_POST

from apps.sandbox.fault_injection import fault_config, run_later
from apps.sandbox.records import records

# Real providers wait minutes or hours between tries.
RETRY_SECONDS = (2, 10, 30)


@dataclass(frozen=True)
class Notification:
    url: str
    reference: str
    body: str
    # Called at each attempt, since some signatures hold the time.
    headers: Callable[[], dict[str, str]] = field(default=dict)


def webhook_url(provider: str) -> str:
    """Return ChipIn's webhook URL, for providers that set it per account and not per payment."""
    return f"{os.environ['SANDBOX_SITE_URL']}/api/webhooks/{provider}"


@require_POST
def set_site(request: HttpRequest) -> JsonResponse:
    os.environ["SANDBOX_SITE_URL"] = json.loads(request.body)["url"]
    return JsonResponse({"url": os.environ["SANDBOX_SITE_URL"]})


def notify(
    provider: str,
    notification: Notification,
    *,
    earlier: Notification | None = None,
    wait: bool = True,
) -> None:
    """Save a notification to the outbox and send it as configured.

    `earlier` is an older notification about the same payment, which `out_of_order` sends last.
    """
    config = fault_config(provider)
    mode = config.next_notify_mode()
    second = {"twice": notification, "out_of_order": earlier}.get(mode)
    for each in [notification, second] if second else [notification]:
        _save_to_outbox(provider, each)
        if mode == "never":
            continue
        if mode == "late" or not wait:
            run_later(config.delay_seconds if mode == "late" else 0, partial(_send, each))
        else:
            _send(each)


def outbox(request: HttpRequest, provider: str) -> JsonResponse:
    """List every notification, sent or not, so that a test can deliver one itself."""
    notifications = records(f"{provider}-notices").where(**request.GET.dict())
    return JsonResponse(notifications, safe=False)


def _save_to_outbox(provider: str, notification: Notification) -> None:
    store = records(f"{provider}-notices")
    with store.lock:
        record = {"id": len(store), "url": notification.url, "reference": notification.reference}
        store.save({**record, "body": notification.body, "headers": notification.headers()})


@cache
def _client() -> httpx.Client:
    return httpx.Client(
        timeout=20, trust_env=False, limits=httpx.Limits(max_keepalive_connections=0)
    )


def _send(notification: Notification, attempt: int = 0) -> None:
    try:
        if httpx.URL(notification.url).host not in ("127.0.0.1", "localhost"):
            return
        delivered = (
            _client()
            .post(notification.url, content=notification.body, headers=notification.headers())
            .is_success
        )
    except httpx.InvalidURL:
        return
    except httpx.TransportError:
        delivered = False
    if not delivered and attempt < len(RETRY_SECONDS):
        run_later(RETRY_SECONDS[attempt], partial(_send, notification, attempt + 1))
