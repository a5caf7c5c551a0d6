"""Implements `Idempotency-Key`.

A request's changes and its response are committed together, or neither is.
"""

import hashlib
import json
from collections.abc import Callable
from datetime import timedelta
from typing import Any

from django.db import transaction
from rest_framework.response import Response

from apps.api.envelope import EnvelopeResponse, wrap_in_envelope
from apps.core.errors import Conflict, field_error
from apps.core.monitoring.request_ids import current_request_id
from apps.partners.models import IdempotentRequest
from apps.partners.tenants import Tenant

HEADER = "Idempotency-Key"
RETENTION = timedelta(days=7)


@transaction.atomic
def run_idempotently(
    handler: Callable[[], Response],
    *,
    tenant: Tenant,
    key: str,
    request: tuple[Any, ...],
    is_public: bool = False,
) -> EnvelopeResponse:
    """Call `handler` once for this key, and replay its stored response to any repeat.

    `request` holds the values that make two requests the same. An error rolls back and frees the
    key.
    """
    if not (0 < len(key) <= 255 and key.isprintable()):
        raise field_error(HEADER, "Use 1 to 255 printable characters.")
    if is_public:
        # Anyone holds a publishable key, and must not use up the keys of the partner's server.
        key = "\t" + hashlib.sha256(key.encode()).hexdigest()
    fingerprint = hashlib.sha256(json.dumps(request, sort_keys=True).encode()).hexdigest()
    # A parallel copy waits here, on the unique index, until the first commits or rolls back.
    record, created = IdempotentRequest.objects.get_or_create(
        partner_id=tenant.partner_id,
        mode=tenant.mode,
        key=key,
        defaults={"fingerprint": fingerprint},
    )
    if created:
        response = wrap_in_envelope(handler())
        if response.status_code >= 400:  # returned and not raised, so its failure is committed
            record.delete()
            return response
        record.answer = {"status": response.status_code, "body": response.data}
        record.save(update_fields=["answer"])
        return response
    if record.fingerprint != fingerprint:
        raise Conflict(
            f"This {HEADER} was already used for another request.", reason="idempotency_key_reused"
        )
    # The body holds the first request's id, and the header and the log must agree with it.
    current_request_id.set(record.answer["body"]["meta"]["request_id"])
    return EnvelopeResponse(
        record.answer["body"],
        status=record.answer["status"],
        headers={"Idempotent-Replayed": "true"},
    )
