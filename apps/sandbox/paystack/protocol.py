"""What all of Paystack's routes share: keys, envelopes, paging and signed events."""

import hashlib
import hmac
import json
from collections.abc import Callable
from datetime import UTC, datetime
from functools import wraps
from math import ceil
from typing import Any

from django.http import HttpRequest, HttpResponse, JsonResponse

from apps.sandbox import clock
from apps.sandbox.fault_injection import inject_faults
from apps.sandbox.notifications import Notification, webhook_url
from apps.sandbox.records import Record, account_where, accounts

View = Callable[..., HttpResponse]


def success(message: str, data: object, **more: object) -> HttpResponse:
    return JsonResponse({"status": True, "message": message, "data": data, **more})


def error(status: int, message: str, code: str = "") -> HttpResponse:
    """Return a refusal. One with no code has only the two keys of Paystack's older errors."""
    body: Record = {"status": False, "message": message}
    if code := code or {429: "rate_limited"}.get(status, ""):
        kind = "validation_error" if status == 400 else "api_error"
        body |= {"type": kind, "code": code, "meta": {"nextStep": "See the message."}}
    return JsonResponse(body, status=status)


def api_view(faults: str) -> Callable[[View], View]:
    """Authenticate a request, and pass the view its `domain`. `faults` names its control route."""

    def decorate(view: View) -> View:
        @wraps(view)
        def checked(request: HttpRequest, **kwargs: Any) -> HttpResponse:
            key = request.headers.get("Authorization", "").removeprefix("Bearer ")
            if (account := account_where("paystack", secret_key=key)) is None:
                return error(401, "Invalid key", "invalid_Key")
            try:
                return view(request, account["mode"], **kwargs)
            except (KeyError, TypeError, ValueError) as problem:
                return error(400, f"Missing or invalid: {problem}", "invalid_params")

        with_faults: View = inject_faults(faults, error)(checked)

        @wraps(view)
        def with_rate_limit_header(request: HttpRequest, **kwargs: Any) -> HttpResponse:
            response = with_faults(request, **kwargs)
            if response.get("Retry-After", "").isdecimal():  # Paystack has its own name for it
                response["x-ratelimit-reset"] = response["Retry-After"]
                del response["Retry-After"]
            return response

        return with_rate_limit_header

    return decorate


def stamp(moment: datetime | None = None) -> str:
    utc = (moment or clock.now()).astimezone(UTC)
    return utc.isoformat(timespec="milliseconds").replace("+00:00", "Z")


def page_of(request: HttpRequest, message: str, rows: list[Record], dated_by: str) -> HttpResponse:
    """Answer with one page of the rows between `from` and `to`, newest first."""
    if start := request.GET.get("from"):
        rows = [row for row in rows if row[dated_by] >= stamp(clock.parse(start))]
    if end := request.GET.get("to"):
        rows = [row for row in rows if row[dated_by] < stamp(clock.parse(end))]
    rows = sorted(rows, key=lambda row: (row[dated_by], row["id"]), reverse=True)
    page, size = int(request.GET.get("page", 1)), min(int(request.GET.get("perPage", 50)), 100)
    skipped = (page - 1) * size
    meta = {"total": len(rows), "skipped": skipped, "perPage": size, "page": page}
    meta["pageCount"] = ceil(len(rows) / max(size, 1))
    return success(message, rows[skipped : skipped + size], meta=meta)


def signed_event(domain: str, event: str, data: Record, *, reference: str) -> Notification:
    body = json.dumps({"event": event, "data": data})
    key = accounts("paystack")[domain]["secret_key"]
    signature = hmac.new(key.encode(), body.encode(), hashlib.sha512).hexdigest()
    headers = {"Content-Type": "application/json", "x-paystack-signature": signature}
    return Notification(webhook_url("paystack"), reference, body, lambda: headers)
