"""Checks what the proxy does to a request, by sending the probe one through BASE_URL."""

import json
from collections.abc import Iterator
from typing import Any

from django.conf import settings

from apps.core import outbound
from chipin.doctor import probe
from chipin.doctor.runner import CheckFailedError

# The largest photo, and the form around it.
UPLOAD_BYTES = 21 * 1024 * 1024
# What a dishonest caller would put in X-Forwarded-For. It is only text in a header.
_CLAIMED_ADDRESS = "192.0.2.1"


def check_proxy() -> str:
    problems = list(_header_problems(_ask(b"")))
    try:
        takes_photos = _ask(bytes(UPLOAD_BYTES))["body_bytes"] == UPLOAD_BYTES
    except CheckFailedError:
        takes_photos = False
    if not takes_photos:
        problems.append("A large photo does not get through: allow bodies of 25 MB.")
    if problems:
        raise CheckFailedError(" ".join(problems))
    return "BASE_URL reaches ChipIn with the right headers, and takes a large photo."


def _header_problems(seen: dict[str, Any]) -> Iterator[str]:
    hops = [hop.strip() for hop in seen["forwarded_for"].split(",")]
    added = len([hop for hop in hops if hop not in ("", _CLAIMED_ADDRESS)])
    trusted = settings.TRUSTED_PROXY_COUNT
    if not seen["is_host_allowed"]:
        yield "The proxy changes the Host header: pass it on as it came."
    if trusted and not added:
        yield "The proxy does not append the caller's address to X-Forwarded-For: make it."
    elif added != trusted:
        yield f"TRUSTED_PROXY_COUNT is {trusted}, but X-Forwarded-For shows {added}: correct it."
    # With no proxy trusted, that header is not read, so the line above is the one to act on.
    if settings.SECURE_SSL_REDIRECT and not seen["is_secure"] and (trusted or not added):
        yield "Requests do not count as HTTPS: have the proxy overwrite X-Forwarded-Proto."
    if not seen["has_authorization"]:
        yield "The proxy drops the Authorization header: pass it on."


def _ask(body: bytes) -> dict[str, Any]:
    headers = {
        probe.HEADER: probe.new_token(),
        "Authorization": "Bearer doctor",
        # `chipin web` reads a large body only if it is an upload.
        "Content-Type": "multipart/form-data; boundary=doctor",
        "X-Forwarded-For": _CLAIMED_ADDRESS,
        "X-Forwarded-Proto": "http",
    }
    url = settings.BASE_URL + probe.PATH
    try:
        reply = outbound.request("POST", url, from_user=False, headers=headers, content=body)
    except outbound.OutboundError as error:
        raise CheckFailedError(
            f"{error} Check BASE_URL, its DNS record and certificate, and that the proxy runs."
        ) from error
    if reply.status >= 500:
        raise CheckFailedError(
            f"BASE_URL answers {reply.status}. Start chipin web, and point the proxy at it."
        )
    try:
        seen: dict[str, Any] = json.loads(reply.body)
        seen["body_bytes"]
    except (LookupError, TypeError, ValueError) as error:
        raise CheckFailedError(
            f"BASE_URL answers {reply.status}, but not as this ChipIn. Point the proxy at a "
            "chipin web of this version, with this SECRET_KEY and a right clock."
        ) from error
    return seen
