"""Reads request bodies, with a size limit.

A body must never be mistaken for an empty one: to a refund, that means "all of it".
"""

from django.core.exceptions import BadRequest
from django.http import HttpRequest


class BodyTooLargeError(Exception):
    pass


def read_body(request: HttpRequest, *, max_bytes: int) -> bytes:
    """Return the raw body. One whose Content-Length is too large is rejected unread."""
    header = str(request.META.get("CONTENT_LENGTH", ""))
    declared = int(header) if header.isdecimal() else 0
    if declared > max_bytes:
        raise BodyTooLargeError
    is_streamed = not header and _may_stream(request)
    # A client that is cut off while it sends may miss the error, so read well past the limit.
    body: bytes = request.META["wsgi.input"].read(2 * max_bytes) if is_streamed else request.body
    if len(body) > max_bytes:
        raise BodyTooLargeError
    # The server does not tell a stream that was cut off from one that was empty.
    if len(body) < declared or (is_streamed and not body.strip()):
        raise BadRequest("The body was cut off.")
    return body


def _may_stream(request: HttpRequest) -> bool:
    """Return whether a body can arrive without a Content-Length, as with chunks and HTTP/2.

    Django reads nothing without that header.
    """
    is_chunked = "chunked" in request.headers.get("Transfer-Encoding", "").lower()
    return is_chunked or not request.META.get("SERVER_PROTOCOL", "HTTP/1").startswith("HTTP/1")
