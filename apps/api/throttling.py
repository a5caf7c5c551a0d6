from typing import Any

from rest_framework.request import Request
from rest_framework.throttling import BaseThrottle

from apps.api.authentication import Caller
from apps.partners import quotas


class QuotaThrottle(BaseThrottle):
    """Counts a request against its partner's quota, and sets the `X-RateLimit` headers."""

    retry_after_seconds: int | None = None

    def allow_request(self, request: Request, view: Any) -> bool:
        if isinstance(caller := request.auth, Caller):
            quota = quotas.count_request(caller.partner, is_public=caller.is_public)
            view.counted_caller = caller
            view.headers.update(quota.headers)
            self.retry_after_seconds = quota.retry_after_seconds
        return self.retry_after_seconds is None

    def wait(self) -> int | None:
        return self.retry_after_seconds
