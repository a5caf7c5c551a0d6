from django.http import HttpRequest
from django_ratelimit.core import get_usage
from django_ratelimit.exceptions import Ratelimited


class RateLimitError(Ratelimited):
    def __init__(self, wait_seconds: int) -> None:
        super().__init__()
        self.wait_seconds = wait_seconds


def enforce_rate_limit(
    request: HttpRequest, group: str, *, rate: str, key: str | None = None
) -> None:
    """Count a request by `key`, or else by IP address.

    Past the rate, raise `RateLimitError`, which becomes a 429.
    """
    counter = "ip" if key is None else lambda group, request: key
    usage = get_usage(request, group=group, key=counter, rate=rate, increment=True)
    if usage and usage["should_limit"]:
        raise RateLimitError(wait_seconds=usage["time_left"] + 1)
