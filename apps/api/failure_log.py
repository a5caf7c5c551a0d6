"""Adds a refused request to its partner's log of failed requests."""

import logging
from typing import Any

from rest_framework.permissions import SAFE_METHODS
from rest_framework.request import Request
from rest_framework.response import Response

from apps.api import error_masking
from apps.api.authentication import KEY_AUDIENCE
from apps.core.encryption import hash_secret
from apps.partners import failed_requests, tokens
from apps.partners.models import ApiKey

logger = logging.getLogger(__name__)

# The API answers alike for an unknown key and a revoked one. Its owner may know which it was.
_VAGUE_REASONS = ("invalid_key", "invalid_token", "invalid_credentials")


def record(view: Any, response: Response, *, endpoint: str) -> None:
    """Log an error response, if its partner is known. This never raises."""
    try:
        _record(view, response, endpoint)
    except Exception:
        logger.exception("A failed request could not be added to its partner's log")


def _record(view: Any, response: Response, endpoint: str) -> None:
    request, error = view.request, response.data["error"]
    # Only if the view has parsed it: no reason quotes a body that was not read, or could not be.
    body = vars(view).get("body", {})
    # But the parser's own errors name the key at fault.
    may_be_unreadable = response.status_code == 400 and "body" not in vars(view)
    may_be_in_body = bool(body) or (may_be_unreadable and request.method not in SAFE_METHODS)
    field, reason = error["details"]["field"] or "", error["details"]["reason"]
    if caller := view.counted_caller:
        tenant, caller_id, is_public = caller.tenant, caller.actor.id, caller.is_public
    elif response.status_code in (401, 403) and (key := _refused_key(request, body)):
        tenant, caller_id, is_public = key.tenant, key.pk, key.is_publishable
        if reason in _VAGUE_REASONS and key.status != "active":
            reason = f"key_{key.status}"
    else:
        return
    if response.status_code == 400:  # whose reason is a sentence, and any other's a code
        path = request.resolver_match.kwargs
        query = dict(request.query_params.lists())
        reason = error_masking.mask_reason(reason, field, body=body, query=query, path=path)
    method, _, route = endpoint.partition(" ")
    failure = failed_requests.FailedRequest(
        request_id=response.data["meta"]["request_id"],
        method=method,
        route="" if reason == "no_such_route" else route,
        status=response.status_code,
        caller_id=caller_id,
        code=error["code"],
        field_name=error_masking.mask_field(field, may_be_in_body=may_be_in_body),
        reason=reason,
    )
    failed_requests.add(tenant, failure, is_public=is_public)


def _refused_key(request: Request, body: dict[str, Any]) -> ApiKey | None:
    """Find the key whose secret or token was sent, even if it no longer works.

    A client id alone is not enough, or a stranger could write in a partner's log.
    """
    header = request.headers.get("Authorization", "")
    credential = str(body.get("client_secret") or header.strip().rpartition(" ")[2])
    if not tokens.is_token(credential):
        found = ApiKey.objects.filter(secret_hash=hash_secret(credential))
        return found.first() if credential else None
    claims = tokens.read_token(credential, audience=KEY_AUDIENCE, even_if_expired=True)
    return ApiKey.objects.filter(pk=claims["sub"]).first() if claims else None
