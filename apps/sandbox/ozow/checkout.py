"""Simulates Ozow's payment page, and the webhooks that Svix sends for it."""

import base64
import hashlib
import hmac
import json
import secrets
import uuid

from django.http import Http404, HttpRequest, HttpResponse

from apps.sandbox import clock, pages
from apps.sandbox.fault_injection import fault_config
from apps.sandbox.notifications import Notification, notify, webhook_url
from apps.sandbox.ozow.api import is_expired, now
from apps.sandbox.ozow.settlements import PRICES
from apps.sandbox.records import Record, account_where, records


def payment_page(request: HttpRequest, payment_id: str) -> HttpResponse:
    if (payment := records("ozow-payments").get(payment_id)) is None:
        raise Http404
    if is_expired(payment):
        return pages.message_page(request, "This link has expired", [], status=410)
    outcome = request.POST.get("outcome")
    if outcome not in pages.OUTCOMES:
        amount = f"R{payment['cents'] / 100:.2f}"
        return pages.checkout_page(
            request,
            provider="Ozow",
            amount=amount,
            reference=payment.get("bank_reference") or payment["reference"],
            action=request.path,
            methods=list(PRICES),
        )
    if (method := pages.chosen_method(request, list(PRICES))) is None:
        return pages.method_refusal(request)
    # Out of order, an earlier attempt's failure is announced after this one.
    reorders = outcome == "paid" and "out_of_order" in fault_config("ozow").notify
    earlier = _event(_attempt(payment, method, "Error")) if reorders else None
    notify(
        "ozow",
        _event(_attempt(payment, method, "Successful" if outcome == "paid" else "Error")),
        earlier=earlier,
    )
    return pages.redirect_back(request, payment["return_url"])


def svix_notification(transaction: Record, event_type: str, data: Record) -> Notification:
    account = account_where("ozow", site_code=transaction["site_code"]) or {}
    key = base64.b64decode(account["webhook_secrets"].removeprefix("whsec_"))
    body = json.dumps({"type": event_type, "timestamp": now(), "data": data}, separators=(",", ":"))
    message_id = f"msg_{secrets.token_hex(10)}"

    def headers() -> dict[str, str]:
        sent_at = str(int(clock.timestamp()))
        mac = hmac.digest(key, f"{message_id}.{sent_at}.{body}".encode(), hashlib.sha256)
        return {
            "Content-Type": "application/json",
            "svix-id": message_id,
            "svix-timestamp": sent_at,
            "svix-signature": f"v1,{base64.b64encode(mac).decode()}",
        }

    return Notification(webhook_url("ozow"), transaction["reference"], body, headers)


def _attempt(payment: Record, method: str, status: str) -> Record:
    shared = {name: payment[name] for name in ("site_code", "reference", "cents")}
    attempt = {
        "id": str(uuid.uuid4()),
        "payment_id": payment["id"],
        "method": method,
        "status": status,
        "date": now(),
        # It moves no money. Only a full event says so: the API shows it like any other.
        "is_test": fault_config("ozow").variant == "test_transaction",
    }
    return records("ozow-transactions").save({**attempt, **shared})


def _event(transaction: Record) -> Notification:
    data: Record = {"id": transaction["id"], "status": transaction["status"], "reason": None}
    if fault_config("ozow").variant == "full" or transaction["is_test"]:
        data = {
            "SiteCode": transaction["site_code"],
            "TransactionId": transaction["id"],
            "TransactionReference": transaction["reference"],
            "Amount": f"{transaction['cents'] / 100:.2f}",
            "Status": transaction["status"],
            "CurrencyCode": "ZAR",
            "IsTest": str(transaction["is_test"]),
            "StatusMessage": "",
        }
    return svix_notification(transaction, "transaction.complete", data)
