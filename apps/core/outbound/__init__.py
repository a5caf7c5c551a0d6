"""The client that all outbound HTTP goes through."""

from apps.core.outbound.client import Response, request
from apps.core.outbound.errors import (
    BlockedUrlError,
    OutboundError,
    ResponseTooLargeError,
    StorageUnavailableError,
    UnreachableError,
)
from apps.core.outbound.guard import check_user_url

__all__ = [
    "BlockedUrlError",
    "OutboundError",
    "Response",
    "ResponseTooLargeError",
    "StorageUnavailableError",
    "UnreachableError",
    "check_user_url",
    "request",
]
