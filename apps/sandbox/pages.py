from collections.abc import Sequence

from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.shortcuts import render

OUTCOMES = ("paid", "failed", "cancelled")


def checkout_page(
    request: HttpRequest,
    *,
    provider: str,
    amount: str,
    reference: str,
    action: str,
    note: str = "",
    methods: Sequence[str] = (),
) -> HttpResponse:
    context = {"provider": provider, "amount": amount, "reference": reference, "methods": methods}
    return render(request, "sandbox/checkout.html", {**context, "action": action, "note": note})


def chosen_method(request: HttpRequest, methods: Sequence[str]) -> str | None:
    """Return the checkout's `method`, by default the first, or None if it is not on offer."""
    method = request.POST.get("method", methods[0])
    return method if method in methods else None


def method_refusal(request: HttpRequest) -> HttpResponse:
    return message_page(request, "This purchase cannot be paid that way", [], status=400)


def message_page(
    request: HttpRequest, title: str, lines: list[str], *, status: int = 200
) -> HttpResponse:
    return render(request, "sandbox/message.html", {"title": title, "lines": lines}, status=status)


def redirect_back(request: HttpRequest, url: str | None) -> HttpResponse:
    if url and url.startswith(("http://", "https://")):
        return HttpResponseRedirect(url)
    return message_page(request, "Done", ["You can go back to the page that you came from."])


def index(request: HttpRequest) -> HttpResponse:
    return message_page(request, "ChipIn’s simulators", ["No real money moves here."])
