from rest_framework.request import Request

from apps.core.web.json_bodies import read_json_bytes

_META_KEY = "chipin.raw_body"


def raw_body(request: Request) -> bytes:
    """Return the request's body, and cache it on the request.

    A streamed body can be read only once, and both the signature check and the view need it.
    """
    if _META_KEY not in request.META:
        request.META[_META_KEY] = read_json_bytes(request._request)
    return bytes(request.META[_META_KEY])
