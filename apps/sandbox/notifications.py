"""Sends a simulator's notifications, in the manner it was told to, and to loopback only."""

import json
import os
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache, partial

import httpx
from django.http import HttpRequest, JsonResponse
from django.views.decorators.http import require_POST

from apps.sandbox.fault_injection import fault_config, later
from apps.sandbox.records import records

# Real providers wait minutes or hours between tries.
RETRY_SECONDS = (2, 10, 30)


@dataclass(frozen=True)
class Notice:
    url: str
    reference: str
    body: str
    # Called at each attempt, since some signatures hold the time.
    headers: Callable[[], dict[str, str]] = field(default=dict)


def webhook_url(provider: str) -> str:
    """For providers whose webhook is set on the account, not given with each payment."""
    return f"{os.environ['SANDBOX_SITE_URL']}/api/webhooks/{provider}"


@require_POST
def set_site(request: HttpRequest) -> JsonResponse:
    os.environ["SANDBOX_SITE_URL"] = json.loads(request.body)["url"]
    return JsonResponse({"url": os.environ["SANDBOX_SITE_URL"]})


def notify(
    provider: str, notice: Notice, *, earlier: Notice | None = None, wait: bool = True
) -> None:
    """`earlier` is an older word on the same payment, which `out_of_order` sends last."""
    orders = fault_config(provider)
    manner = orders.next_manner()
    second = {"twice": notice, "out_of_order": earlier}.get(manner)
    for each in [notice, second] if second else [notice]:
        _keep(provider, each)
        if manner == "never":
            continue
        if manner == "late" or not wait:
            later(orders.delay_seconds if manner == "late" else 0, partial(_send, each))
        else:
            _send(each)


def outbox(request: HttpRequest, provider: str) -> JsonResponse:
    """Every notification, sent or not, so that a test can deliver one itself."""
    notices = records(f"{provider}-notices").where(**request.GET.dict())
    return JsonResponse(notices, safe=False)


def _keep(provider: str, notice: Notice) -> None:
    kept = records(f"{provider}-notices")
    with kept.lock:
        record = {"id": len(kept), "url": notice.url, "reference": notice.reference}
        kept.save({**record, "body": notice.body, "headers": notice.headers()})


@cache
def _client() -> httpx.Client:
    return httpx.Client(
        timeout=20, trust_env=False, limits=httpx.Limits(max_keepalive_connections=0)
    )


def _send(notice: Notice, attempt: int = 0) -> None:
    try:
        if httpx.URL(notice.url).host not in ("127.0.0.1", "localhost"):
            return
        delivered = (
            _client().post(notice.url, content=notice.body, headers=notice.headers()).is_success
        )
    except httpx.InvalidURL:
        return
    except httpx.TransportError:
        delivered = False
    if not delivered and attempt < len(RETRY_SECONDS):
        later(RETRY_SECONDS[attempt], partial(_send, notice, attempt + 1))
