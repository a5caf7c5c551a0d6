"""Simulates the payer's wallet: a page for people, and a route for scripts."""

import json

from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.views.decorators.http import require_POST

from apps.sandbox import base58, pages
from apps.sandbox.records import Record, records
from apps.sandbox.usdt import chain

EDGE_CASES = {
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


def payment_page(request: HttpRequest, network: str, address: str) -> HttpResponse:
    """Serve the wallet's page, and broadcast the payment that is chosen on it.

    The query holds the `micros` to send, and may hold a `bill` and a URL to go `back` to.
    """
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
    if outcome not in (*pages.OUTCOMES, *EDGE_CASES):
        amount = f"{micros / 1_000_000:.2f} USDT"
        context = {
            "amount": amount,
            "address": address,
            "edge_cases": EDGE_CASES,
            "action": request.get_full_path(),
        }
        return render(request, "sandbox/usdt_wallet.html", context)
    sent = [chain.broadcast(network, **each) for each in _transactions(outcome, address, micros)]
    if outcome == "unlisted":
        advice = "In admin, open the invoice and choose “Submit a transaction”, with this id:"
        return pages.message_page(request, "Paid, but not listed", [advice, sent[0]["id"]])
    return pages.redirect_back(request, query.get("back"))


@require_POST
def send(request: HttpRequest, network: str) -> HttpResponse:
    """Broadcast a transaction. The body holds the arguments of `chain.broadcast`."""
    try:
        return JsonResponse(chain.broadcast(network, **json.loads(request.body)))
    except (KeyError, TypeError, ValueError) as error:
        return JsonResponse({"error": str(error)}, status=400)


def _transactions(outcome: str, address: str, micros: int) -> list[Record]:
    def transaction(*amounts: int, **overrides: str) -> Record:
        return {"logs": [{"to": address, "micros": amount, **overrides} for amount in amounts]}

    half = micros // 2
    return {
        "paid": [transaction(micros)],
        "failed": [transaction(micros) | {"fails": True}],
        "cancelled": [],
        "short": [transaction(half)],
        "over": [transaction(micros + 5_000_000)],
        "split": [transaction(half), transaction(micros - half)],
        "batched": [transaction(half, micros - half)],
        "listed_twice": [transaction(micros) | {"listings": 2}],
        "unlisted": [transaction(micros) | {"listings": 0}],
        "reorganised": [transaction(micros) | {"fate": "doomed"}],
        "fake_token": [transaction(micros, contract=chain.FAKE_CONTRACT)],
        "approval": [transaction(2**256 - 1, type="Approval")],
        "dust": [transaction(0), transaction(1)],
    }[outcome]
