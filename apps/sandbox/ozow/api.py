"""Simulates Ozow's One API: tokens, payments and transactions."""

import json
import re
import secrets
import uuid
from collections.abc import Callable
from datetime import UTC, datetime
from functools import wraps
from typing import Any

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.views.decorators.http import require_POST

from apps.sandbox import clock
from apps.sandbox.fault_injection import fault_config, inject_faults
from apps.sandbox.records import Record, account_where, records

View = Callable[..., HttpResponse]

_WITHHELD_SCOPES = {"no_refunds_scope": "refunds", "no_settlements_scope": "settlements"}
_PREFIXES = {"long_prefix": "CHIPINBIRTHDAY", "short_prefix": "CHIPIN"}


def error(status: int, detail: str) -> HttpResponse:
    body = {"id": str(uuid.uuid4()), "code": str(status), "title": "Error", "detail": detail}
    return JsonResponse(body, status=status)


def now() -> str:
    return f"{clock.now().astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}"


def money(cents: int) -> Record:
    return {"currency": "ZAR", "value": cents / 100}


def allowed_scopes() -> set[str]:
    withheld = _WITHHELD_SCOPES.get(fault_config("ozow").variant)
    return {"payments", "refunds", "settlements", "webhooks"} - {withheld}


def site_prefix() -> str:
    """Return the text that Ozow puts before each of this site's bank references."""
    return _PREFIXES.get(fault_config("ozow").variant, "CHIPINZA")


def requires_scope(scope: str) -> Callable[[View], View]:
    def decorate(view: View) -> View:
        @wraps(view)
        def checked(request: HttpRequest, **kwargs: Any) -> HttpResponse:
            bearer = request.headers.get("Authorization", "").removeprefix("Bearer ")
            if (grant := records("ozow-tokens").get(bearer)) is None:
                return error(401, "The token is not valid")
            if scope not in allowed_scopes().intersection(grant["scopes"]):
                return error(403, f"The token lacks the scope {scope}")
            try:
                return view(request, grant["site_code"], **kwargs)
            except (KeyError, TypeError, ValueError) as problem:
                return error(400, f"Invalid input: {problem}")

        with_faults: View = inject_faults("ozow", error)(checked)
        return with_faults

    return decorate


def run_idempotently(
    request: HttpRequest, create: Callable[[Record], HttpResponse]
) -> HttpResponse:
    """Run `create` once per idempotency key.

    A repeat with the same key and body gets the first response, as a 200.
    """
    body, keys = json.loads(request.body), records("ozow-keys")
    with keys.lock:
        if first := keys.get(request.headers["Idempotency-Key"]):
            if first["body"] != body:
                return error(409, "The idempotency key was used with another body")
            return JsonResponse(first["reply"])
        response = create(body)
        if response.status_code == 201:
            content = json.loads(response.content)
            keys.save({"id": request.headers["Idempotency-Key"], "body": body, "reply": content})
        return response


def paginate(request: HttpRequest, rows: list[Record]) -> HttpResponse:
    offset, limit = int(request.GET.get("offset", 0)), min(int(request.GET.get("limit", 50)), 50)
    query = request.GET.copy()
    query["offset"] = str(offset + limit)
    next_url = request.build_absolute_uri(f"{request.path}?{query.urlencode()}")
    links = {"next": next_url if offset + limit < len(rows) else None}
    return JsonResponse({"results": rows[offset : offset + limit], "links": links})


def is_expired(payment: Record) -> bool:
    return bool(payment["cancelled"] or datetime.fromisoformat(payment["expire_at"]) < clock.now())


@require_POST
@inject_faults("ozow", error)
def token(request: HttpRequest) -> HttpResponse:
    form = request.POST
    account = account_where(
        "ozow", client_id=form.get("client_id"), client_secret=form.get("client_secret")
    )
    scopes = form.get("scope", "").split()
    is_known = scopes and set(scopes) <= allowed_scopes()
    if account is None or not is_known or form.get("grant_type") != "client_credentials":
        return error(400, "The client, grant or scope is not valid")
    grant = {"id": secrets.token_urlsafe(24), "site_code": account["site_code"], "scopes": scopes}
    records("ozow-tokens").save(grant)
    return JsonResponse(
        {"access_token": grant["id"], "token_type": "Bearer", "expires_in": "14400"}
    )


@require_POST
@requires_scope("payments")
def create_payment(request: HttpRequest, site_code: str) -> HttpResponse:
    def create(body: Record) -> HttpResponse:
        if body["siteCode"] != site_code or body["amount"]["currency"] != "ZAR":
            return error(400, "Unknown site code or currency")
        bank_reference = site_prefix() + body.get("beneficiaryReference", "")
        if not re.fullmatch(r"[A-Za-z0-9]{0,20}", bank_reference):
            return error(400, "With its prefix, the reference must be up to 20 letters and digits")
        if "localhost" in body.get("returnUrl", "") or body["amount"]["value"] < 1:
            return error(400, "returnUrl or amount is not allowed")
        created = {
            "id": str(uuid.uuid4()),
            "site_code": site_code,
            "reference": body["merchantReference"],
            "bank_reference": bank_reference,
            "cents": round(body["amount"]["value"] * 100),
            "expire_at": datetime.fromisoformat(body["expireAt"]).isoformat(),
            "return_url": body.get("returnUrl"),
            "cancelled": False,
        }
        return JsonResponse(
            _payment_json(request, records("ozow-payments").save(created)), status=201
        )

    return run_idempotently(request, create)


@requires_scope("payments")
def payment(request: HttpRequest, site_code: str, payment_id: str) -> HttpResponse:
    found = find_for_site("payments", payment_id, site_code)
    return JsonResponse(_payment_json(request, found)) if found else error(404, "Not found")


@require_POST
@requires_scope("payments")
def cancel(request: HttpRequest, site_code: str, payment_id: str) -> HttpResponse:
    if (found := find_for_site("payments", payment_id, site_code)) is None:
        return error(404, "Not found")
    records("ozow-payments").save(found, cancelled=True)
    return HttpResponse(status=201)


@requires_scope("payments")
def transactions(request: HttpRequest, site_code: str, **filters: str) -> HttpResponse:
    """List transactions. An unknown payment's list is empty, not a 404."""
    first, last = request.GET["fromDate"][:10], request.GET["toDate"][:10]
    rows = records("ozow-transactions").where(site_code=site_code, **filters)
    return paginate(
        request, [_transaction_json(row) for row in rows if first <= row["date"][:10] <= last]
    )


@requires_scope("payments")
def transaction(request: HttpRequest, site_code: str, transaction_id: str) -> HttpResponse:
    found = find_for_site("transactions", transaction_id, site_code)
    return JsonResponse(_transaction_json(found)) if found else error(404, "Not found")


def find_for_site(kind: str, record_id: str, site_code: str) -> Record | None:
    record = records(f"ozow-{kind}").get(record_id)
    return record if record and record["site_code"] == site_code else None


def _payment_json(request: HttpRequest, found: Record) -> Record:
    """Serialize a payment. Its status is never "paid"."""
    return {
        "id": found["id"],
        "status": "Expired" if is_expired(found) else "Created",
        "redirectUrl": request.build_absolute_uri(f"/ozow/pay/{found['id']}"),
        "links": {"self": request.build_absolute_uri(f"/ozow/v1/payments/{found['id']}")},
    }


def _transaction_json(row: Record) -> Record:
    return {
        "id": row["id"],
        "amount": money(row["cents"]),
        "merchantReference": row["reference"],
        "siteCode": row["site_code"],
        "status": row["status"],
        "reason": None,
        "createdDate": row["date"],
    }
