from typing import Any

from rest_framework.response import Response

from apps.core.web.error_pages import response_meta


class EnvelopeResponse(Response):
    """A response whose body is complete, so the base view adds nothing to it."""

    def __init__(self, body: dict[str, Any], **options: Any) -> None:
        super().__init__({**body, "meta": body.get("meta") or response_meta()}, **options)


def wrap_in_envelope(response: Response) -> EnvelopeResponse:
    if isinstance(response, EnvelopeResponse):
        return response
    return EnvelopeResponse({"data": response.data}, status=response.status_code)
