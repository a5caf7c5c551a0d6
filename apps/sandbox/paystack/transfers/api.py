"""The routes that make and read transfers, and read the balance."""

import json
import re

from django.http import HttpRequest, HttpResponse
from django.views.decorators.http import require_GET, require_POST

from apps.sandbox import clock
from apps.sandbox.fault_injection import fault_config
from apps.sandbox.paystack.protocol import api_view, error, page_of, success
from apps.sandbox.paystack.transfers import balance, lifecycle, recipients


@require_POST
@api_view(balance.FAULTS)
def create_transfer(request: HttpRequest, domain: str) -> HttpResponse:
    body = json.loads(request.body)
    cents, reference = body["amount"], body["reference"]
    if fault_config(balance.FAULTS).decline:
        return error(400, "This business may not make transfers", "transfer_unavailable")
    if (body["source"], body.get("currency", "NGN")) != ("balance", "ZAR"):
        raise ValueError("source or currency")
    if type(cents) is not int or not 1_00 <= cents <= 1_000_000_00:
        raise ValueError("amount")
    if not re.fullmatch(r"[a-z0-9_-]{16,50}", reference):
        return error(400, "Your reference contains illegal characters, or is the wrong length")
    if (recipient := recipients.find(domain, recipient_code=body["recipient"])) is None:
        return error(400, "Recipient specified is invalid", "invalid_transfer_recipient")
    if recipient["details"]["account_number"].endswith(recipients.CLOSED):
        return error(400, "Account closed")
    with balance.lock:
        if lifecycle.find(domain, reference=reference):
            return error(400, "Please provide a unique reference", "duplicate_transfer_reference")
        if balance.cents(domain) < cents + lifecycle.FEE_CENTS:
            return recipients.short_balance()
        reason = str(body.get("reason") or "")
        made = lifecycle.create(domain, recipient, cents=cents, reference=reference, reason=reason)
        return success("Queued", {**lifecycle.serialize(made), "recipient": recipient["id"]})


@require_GET
@api_view(balance.FAULTS)
def verify_transfer(request: HttpRequest, domain: str, reference: str) -> HttpResponse:
    with balance.lock:
        transfer = lifecycle.find(domain, reference=reference)
        is_lagging = transfer and transfer["variant"] == "lagging"
        if transfer is None or (is_lagging and clock.timestamp() < transfer["visible_at"]):
            return error(404, "Transfer not found", "not_found")
        is_with_bank = transfer["status"] == "pending" and transfer["next_status"]
        if is_with_bank and transfer["variant"] == "instant":
            lifecycle.take_next_step(transfer)
        data = {**lifecycle.serialize(transfer), "fee_charged": lifecycle.FEE_CENTS}
    return success("Transfer retrieved", data)


@require_POST
@api_view(balance.FAULTS)
def finalize_transfer(request: HttpRequest, domain: str) -> HttpResponse:
    body = json.loads(request.body)
    with balance.lock:
        transfer = lifecycle.find(domain, transfer_code=body["transfer_code"], status="otp")
        if transfer is None:
            return error(400, "No such transfer is waiting for a code")
        if not lifecycle.try_code(transfer, body["otp"]):
            return error(400, "The code is wrong")
        return success("Queued", lifecycle.serialize(transfer))


@require_GET
@api_view(balance.FAULTS)
def get_balance(request: HttpRequest, domain: str) -> HttpResponse:
    lifecycle.advance()
    return success("Balances retrieved", [{"currency": "ZAR", "balance": balance.cents(domain)}])


@require_GET
@api_view(balance.FAULTS)
def get_ledger(request: HttpRequest, domain: str) -> HttpResponse:
    lifecycle.advance()
    return page_of(request, "Balance ledger retrieved", balance.rows(domain), "createdAt")
