from collections.abc import Mapping
from typing import Any

import orjson
from rest_framework.renderers import JSONRenderer
from rest_framework.utils.encoders import JSONEncoder

# Dates and dataclasses go to DRF's encoder, like every other type that JSON lacks.
_OPTIONS = orjson.OPT_PASSTHROUGH_DATETIME | orjson.OPT_PASSTHROUGH_DATACLASS
_encode_other = JSONEncoder().default


class FastJSONRenderer(JSONRenderer):
    """Renders the same JSON as DRF does, with orjson."""

    def render(
        self,
        data: Any,
        accepted_media_type: str | None = None,
        renderer_context: Mapping[str, Any] | None = None,
    ) -> bytes:
        if data is None:
            return b""
        try:
            body = orjson.dumps(data, default=_encode_other, option=_OPTIONS)
        except orjson.JSONEncodeError:  # such as for an integer of over 64 bits in metadata
            return bytes(super().render(data, accepted_media_type, renderer_context))
        # Older JavaScript takes these two for line breaks.
        return body.replace(b"\xe2\x80\xa8", b"\\u2028").replace(b"\xe2\x80\xa9", b"\\u2029")
