from django.http import Http404, HttpRequest, HttpResponse

from apps.sandbox import pages
from apps.sandbox.chip import purchases
from apps.sandbox.fault_injection import fault_config, run_later

_REDIRECT_FIELDS = {
    "paid": "success_redirect",
    "failed": "failure_redirect",
    "cancelled": "cancel_redirect",
}


def payment_page(request: HttpRequest, purchase_id: str) -> HttpResponse:
    outcome, config = request.POST.get("outcome", ""), fault_config("chip")
    with purchases.store().lock:
        if (purchase := purchases.find(purchase_id)) is None:
            raise Http404
        if purchase["status"] not in purchases.PAYABLE:
            return pages.message_page(
                request, f"This purchase is {purchase['status']}", [], status=410
            )
        methods = purchase.get("payment_method_whitelist") or purchases.METHODS
        if (method := pages.chosen_method(request, methods)) is None:
            return pages.method_refusal(request)
        if outcome in ("paid", "failed"):  # going back cancels nothing
            purchases.set_status(purchase, "pending_execute")
    if outcome not in pages.OUTCOMES:
        return pages.checkout_page(
            request,
            provider="CHIP",
            amount=f"RM{purchase['purchase']['total'] / 100:.2f}",
            reference=purchase["reference"],
            action=request.path,
            note="On a card, the amount is held, not taken." if purchase["skip_capture"] else "",
            methods=methods,
        )

    def finish() -> None:
        if outcome == "paid" and config.slow != "fail":
            purchases.authorise(purchase, method, wait=True)
        else:
            purchases.set_status(purchase, "error", "payment_failure", wait=True)

    if outcome != "cancelled" and config.slow:
        run_later(config.delay_seconds, finish)
    elif outcome != "cancelled":
        finish()
    return pages.redirect_back(request, purchase[_REDIRECT_FIELDS[outcome]])
