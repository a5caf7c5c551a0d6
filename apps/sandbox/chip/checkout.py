from django.http import Http404, HttpRequest, HttpResponse

from apps.sandbox import pages
from apps.sandbox.chip import purchases
from apps.sandbox.fault_injection import fault_config, later

_WAY_BACK = {
    "paid": "success_redirect",
    "failed": "failure_redirect",
    "cancelled": "cancel_redirect",
}


def payment_page(request: HttpRequest, purchase_id: str) -> HttpResponse:
    outcome, orders = request.POST.get("outcome", ""), fault_config("chip")
    with purchases.book().lock:
        if (purchase := purchases.find(purchase_id)) is None:
            raise Http404
        if purchase["status"] not in purchases.PAYABLE:
            return pages.message_page(
                request, f"This purchase is {purchase['status']}", [], status=410
            )
        if outcome in ("paid", "failed"):  # going back cancels nothing
            purchases.move(purchase, "pending_execute")
    if outcome not in pages.OUTCOMES:
        return pages.checkout_page(
            request,
            provider="CHIP",
            amount=f"RM{purchase['purchase']['total'] / 100:.2f}",
            reference=purchase["reference"],
            action=request.path,
            note="The amount will be held, not taken." if purchase["skip_capture"] else "",
        )

    def end() -> None:
        if outcome == "paid" and orders.slow != "fail":
            purchases.authorise(purchase, wait=True)
        else:
            purchases.move(purchase, "error", "payment_failure", wait=True)

    if outcome != "cancelled" and orders.slow:
        later(orders.delay_seconds, end)
    elif outcome != "cancelled":
        end()
    return pages.send_back(request, purchase[_WAY_BACK[outcome]])
