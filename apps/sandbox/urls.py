"""The URLs of the simulators' own server."""

import json

from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.urls import include, path
from django.views.decorators.http import require_POST

from apps.sandbox import (
    chip,
    clock,
    fault_injection,
    notifications,
    ozow,
    pages,
    payfast,
    paystack,
    records,
    schedules,
    snapscan,
    takealot,
    usdt,
)
from apps.sandbox.bank import control as bank_control
from apps.sandbox.bank import views as bank
from apps.sandbox.paystack import transfers

PROVIDERS = {
    "payfast": payfast,
    "ozow": ozow,
    "snapscan": snapscan,
    "paystack": paystack,
    "chip": chip,
    "usdt": usdt,
}


def payments(request: HttpRequest, provider: str) -> HttpResponse:
    """List what was paid and returned, according to the provider's own records."""
    if provider not in PROVIDERS:
        raise Http404
    return JsonResponse(list(PROVIDERS[provider].totals()), safe=False)


@require_POST
def act_at_provider(
    request: HttpRequest, provider: str, payment_id: str, action: str
) -> HttpResponse:
    if provider not in PROVIDERS:
        raise Http404
    PROVIDERS[provider].apply_action(
        payment_id, action, json.loads(request.body or "{}").get("cents")
    )
    return JsonResponse({"done": action})


@require_POST
def reset(request: HttpRequest) -> HttpResponse:
    """Forget every payment, settlement and bank line, and every fault."""
    fault_injection.reset()
    records.erase_all()
    return JsonResponse({"done": "reset"})


urlpatterns = [
    path("", pages.index),
    path("bank", bank.home),
    path("bank/settle", bank.settle),
    path("bank/statement", bank.statement),
    path("control/bank/lines", bank_control.lines),
    path("control/bank/skim", bank_control.skim),
    path("control/clock", clock.control),
    path("control/reset", reset),
    path("control/site", notifications.set_site),
    path("control/payfast/withdrawals", payfast.withdraw),
    path("control/paystack-transfers/", include(transfers.control_urlpatterns)),
    path("control/<provider>", fault_injection.control),
    path("control/<provider>/account", schedules.account),
    path("control/<provider>/settle", schedules.settle),
    path("control/<provider>/notices", notifications.outbox),
    path("control/<provider>/payments", payments),
    path("control/<provider>/payments/<payment_id>/<action>", act_at_provider),
    path("paystack/", include(transfers)),
    path("takealot/", include(takealot)),
    *(path(f"{name}/", include(simulator)) for name, simulator in PROVIDERS.items()),
]
