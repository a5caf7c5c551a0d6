"""Simulates Luno's ticker.

Its variants are "stale", "zero" and "disabled", or another bid such as "20".
"""

from django.http import HttpRequest, HttpResponse, JsonResponse

from apps.sandbox.fault_injection import fault_config, inject_faults
from apps.sandbox.usdt.chain import now_ms

SAMPLE_BID = "18.45"


def error(status: int, message: str) -> HttpResponse:
    return JsonResponse({"error": message, "error_code": "ErrSimulated"}, status=status)


@inject_faults("luno", error)
def ticker(request: HttpRequest) -> HttpResponse:
    if request.GET.get("pair") != "USDTZAR":
        return error(400, "Market not available")
    variant = fault_config("luno").variant
    bid = "0.00" if variant == "zero" else variant if variant[:1].isdecimal() else SAMPLE_BID
    return JsonResponse(
        {
            "pair": "USDTZAR",
            "timestamp": now_ms() - (variant == "stale") * 3_600_000,
            "bid": bid,
            "ask": f"{float(bid) + 0.05:.2f}",
            "last_trade": f"{float(bid) + 0.02:.2f}",
            "rolling_24_hour_volume": "1000.00",
            "status": "DISABLED" if variant == "disabled" else "ACTIVE",
        }
    )
