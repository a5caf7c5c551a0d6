from django.http import HttpRequest
from django_ratelimit.core import is_ratelimited
from django_ratelimit.exceptions import Ratelimited


def count_or_refuse(request: HttpRequest, group: str, *, rate: str, key: str | None = None) -> None:
    """Count one use by `key`, or else by the caller's address. Past the rate, answer 429."""
    counter = "ip" if key is None else lambda group, request: key
    if is_ratelimited(request, group=group, key=counter, rate=rate, increment=True):
        raise Ratelimited
