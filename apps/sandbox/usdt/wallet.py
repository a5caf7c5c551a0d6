"""The payer's wallet: a page for people, and a route for scripts."""

import json

from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.views.decorators.http import require_POST

from apps.sandbox import base58, pages
from apps.sandbox.records import Record, records
from apps.sandbox.usdt import chain

OTHER_WAYS = {
    "short": "Pay only half",
    "over": "Pay 5 USDT too much",
    "split": "Pay in two transactions",
    "batched": "Pay as two transfers in one transaction",
    "listed_twice": "Pay, and have it listed twice",
    "unlisted": "Pay, and have the list miss it",
    "reorganised": "Pay, and lose it in a reorganisation",
    "fake_token": "Pay with a fake token",
    "approval": "Approve instead of paying",
    "dust": "Send dust",
}


def paying_page(request: HttpRequest, network: str, address: str) -> HttpResponse:
    """The query holds the `micros` to send, and may hold a `bill` and where to go `back` to."""
    query, outcome = request.GET, request.POST.get("outcome", "")
    try:
        base58.decode(address)
        micros, _contract = int(query["micros"]), chain.CONTRACTS[network]
        if "bill" in query:
            reference, cents, due = query["bill"].split(",")
            bill = {"id": address, "reference": reference, "cents": int(cents), "micros": int(due)}
            records("usdt-bills").save(bill)
    except (KeyError, ValueError):
        raise Http404 from None
    if outcome not in (*pages.OUTCOMES, *OTHER_WAYS):
        amount = f"{micros / 1_000_000:.2f} USDT"
        context = {
            "amount": amount,
            "address": address,
            "ways": OTHER_WAYS,
            "action": request.get_full_path(),
        }
        return render(request, "sandbox/usdt_wallet.html", context)
    sent = [chain.broadcast(network, **each) for each in _transactions(outcome, address, micros)]
    if outcome == "unlisted":
        advice = "In admin, open the invoice and choose “Submit a transaction”, with this id:"
        return pages.message_page(request, "Paid, but not listed", [advice, sent[0]["id"]])
    return pages.send_back(request, query.get("back"))


@require_POST
def send(request: HttpRequest, network: str) -> HttpResponse:
    """The body holds the arguments of `chain.broadcast`."""
    try:
        return JsonResponse(chain.broadcast(network, **json.loads(request.body)))
    except (KeyError, TypeError, ValueError) as error:
        return JsonResponse({"error": str(error)}, status=400)


def _transactions(outcome: str, address: str, micros: int) -> list[Record]:
    def of(*amounts: int, **odd: str) -> Record:
        return {"logs": [{"to": address, "micros": amount, **odd} for amount in amounts]}

    half = micros // 2
    return {
        "paid": [of(micros)],
        "failed": [of(micros) | {"fails": True}],
        "cancelled": [],
        "short": [of(half)],
        "over": [of(micros + 5_000_000)],
        "split": [of(half), of(micros - half)],
        "batched": [of(half, micros - half)],
        "listed_twice": [of(micros) | {"listings": 2}],
        "unlisted": [of(micros) | {"listings": 0}],
        "reorganised": [of(micros) | {"fate": "doomed"}],
        "fake_token": [of(micros, contract=chain.FAKE_CONTRACT)],
        "approval": [of(2**256 - 1, type="Approval")],
        "dust": [of(0), of(1)],
    }[outcome]
