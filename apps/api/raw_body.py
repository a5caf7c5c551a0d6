from rest_framework.request import Request

from apps.core.web.json_bodies import read_json_bytes

_KEPT_AS = "chipin.raw_body"


def raw_body(request: Request) -> bytes:
    """A streamed body can be read only once, and both its signature and its view need it."""
    if _KEPT_AS not in request.META:
        request.META[_KEPT_AS] = read_json_bytes(request._request)
    return bytes(request.META[_KEPT_AS])
