"""The one door for outbound HTTP."""

from apps.core.outbound.client import Reply, request
from apps.core.outbound.errors import OutboundError, Refused, TooLarge, Unreachable
from apps.core.outbound.guard import check_user_url

__all__ = [
    "OutboundError",
    "Refused",
    "Reply",
    "TooLarge",
    "Unreachable",
    "check_user_url",
    "request",
]
