from django.http import HttpRequest


class BodyTooLarge(Exception):
    pass


def read_body(request: HttpRequest, *, max_bytes: int) -> bytes:
    """The raw body, refused before it is read if it says that it is too long."""
    declared = request.META.get("CONTENT_LENGTH") or ""
    if declared.isdecimal() and int(declared) > max_bytes:
        raise BodyTooLarge
    # Django takes a body without a Content-Length for an empty one, but clients that stream
    # send it in chunks, which the server has already joined.
    is_chunked = not declared and "chunked" in request.headers.get("Transfer-Encoding", "").lower()
    body: bytes = request.META["wsgi.input"].read(max_bytes + 1) if is_chunked else request.body
    if len(body) > max_bytes:
        raise BodyTooLarge
    return body
