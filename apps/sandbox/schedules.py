"""Runs every provider's settlement schedule, and serves the control routes for them."""

import threading
from collections.abc import Callable
from datetime import date

from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.views.decorators.http import require_GET, require_POST

from apps.sandbox import chip, clock, ozow, payfast, paystack, settlements, snapscan
from apps.sandbox.bank import ledger

SCHEDULES: dict[str, settlements.Schedule] = {
    each.SCHEDULE.provider: each.SCHEDULE for each in (payfast, ozow, snapscan, paystack, chip)
}

View = Callable[[HttpRequest], HttpResponse]


class CatchUpMiddleware:
    """Makes the settlements and bank charges that have fallen due, before any request.

    They fall due at midnight, so only the first request of each day has anything to do.
    """

    def __init__(self, get_response: View) -> None:
        self._get_response = get_response
        self._lock = threading.Lock()
        self._done_for: date | None = None

    def __call__(self, request: HttpRequest) -> HttpResponse:
        with self._lock:
            if (today := clock.today()) != self._done_for:
                for schedule in SCHEDULES.values():
                    settlements.settle_due(schedule)
                ledger.charge_monthly_fees()
                self._done_for = today
        return self._get_response(request)


@require_POST
def settle(request: HttpRequest, provider: str) -> HttpResponse:
    settlements.settle_now(_schedule_or_404(provider))
    return JsonResponse(settlements.account_totals(SCHEDULES[provider]))


@require_GET
def account(request: HttpRequest, provider: str) -> HttpResponse:
    return JsonResponse(settlements.account_totals(_schedule_or_404(provider)))


def _schedule_or_404(provider: str) -> settlements.Schedule:
    if provider not in SCHEDULES:
        raise Http404
    return SCHEDULES[provider]
