import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

import httpx
from django.conf import settings

from apps.core.outbound import guard
from apps.core.outbound.errors import BlockedUrlError, ResponseTooLargeError, UnreachableError
from apps.core.outbound.transport import GuardedTransport, kept_transport
from apps.core.work import release_connection

_REDIRECT_STATUSES = (301, 302, 303, 307, 308)


class _BrokenOffError(UnreachableError):
    pass


@dataclass(frozen=True)
class Response:
    status: int
    headers: httpx.Headers
    body: bytes

    @property
    def is_success(self) -> bool:
        return 200 <= self.status < 300

    @property
    def text(self) -> str:
        return self.body.decode(errors="replace").replace("\x00", "\ufffd")


def request(
    method: str,
    url: str,
    *,
    from_user: bool,
    headers: Mapping[str, str] | None = None,
    timeout_seconds: float = 10,
    max_bytes: int = 1_000_000,
    truncate: bool = False,
    redirects: int = 0,
    keep_alive: bool = False,
    **content: Any,
) -> Response:
    """Send one request; `content` is httpx's `content`, `data`, `json` or `params`.

    `timeout_seconds` covers the whole exchange. A response over `max_bytes` raises
    `ResponseTooLargeError`, or is cut there with `truncate`, which also accepts a body that stalls
    or breaks off. Each of the `redirects` passes the guard again, without the content.

    `keep_alive` reuses a connection to one of the operator's hosts. It is only for a request that
    is safe to repeat: if the server breaks off, as it may an idle connection, it is sent once more.
    """
    deadline = time.monotonic() + timeout_seconds
    # Compression is neither requested nor decoded, so the limit holds for memory too.
    default_headers = {
        "User-Agent": f"ChipIn (+{settings.BASE_URL})",
        "Accept-Encoding": "identity",
    }
    outgoing = httpx.Request(
        method,
        guard.parse_url(url, from_user=from_user),
        headers=_merge_headers(default_headers, headers or {}),
        **content,
    )
    release_connection()
    # Users can name any number of hosts, so theirs count as one service.
    service = guard.USERS_HOSTS if from_user else outgoing.url.netloc.decode()
    send_once = partial(_send, max_bytes=max_bytes, truncate=truncate)

    def send(message: httpx.Request) -> Response:
        if keep_alive and not from_user:
            with suppress(_BrokenOffError), kept_transport(deadline=deadline) as transport:
                return send_once(transport, message)
        with GuardedTransport(from_user=from_user, deadline=deadline) as transport:
            return send_once(transport, message)

    with guard.waiting_for_host(service):
        response = send(outgoing)
        for _ in range(redirects):
            if response.status not in _REDIRECT_STATUSES or "Location" not in response.headers:
                break
            target = guard.parse_url(_redirect_url(outgoing.url, response), from_user=from_user)
            outgoing = httpx.Request("GET", target, headers=default_headers)
            response = send(outgoing)
    return response


def _merge_headers(defaults: Mapping[str, str], overrides: Mapping[str, str]) -> httpx.Headers:
    headers = httpx.Headers(defaults)
    headers.update(overrides)
    return headers


def _redirect_url(url: httpx.URL, redirect: Response) -> str:
    try:
        return str(url.join(redirect.headers["Location"]))
    except (httpx.InvalidURL, ValueError) as error:
        raise BlockedUrlError("The server redirected to an invalid URL.") from error


def _send(
    transport: GuardedTransport, outgoing: httpx.Request, *, max_bytes: int, truncate: bool
) -> Response:
    body = bytearray()
    try:
        response = transport.handle_request(outgoing)
        try:
            for chunk in response.iter_raw():
                body += chunk
                if len(body) > max_bytes:
                    break
        except httpx.TransportError:
            if not truncate:
                raise
        finally:
            response.close()
    except httpx.TimeoutException as error:
        raise UnreachableError("The server did not answer in time.") from error
    except httpx.ConnectError as error:
        cause = "its certificate is not valid" if "CERTIFICATE" in str(error) else "no connection"
        raise UnreachableError(f"The server could not be reached: {cause}.") from error
    except httpx.TransportError as error:
        raise _BrokenOffError("The server broke off its answer.") from error
    if len(body) > max_bytes and not truncate:
        raise ResponseTooLargeError(f"The reply is longer than {max_bytes} bytes.")
    return Response(response.status_code, response.headers, bytes(body[:max_bytes]))
