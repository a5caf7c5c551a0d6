"""The routes about bank accounts: the list of banks, the account check and recipients."""

import json
import re
import secrets

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.views.decorators.http import require_GET, require_POST

from apps.sandbox.paystack.protocol import api_view, error, stamp, success
from apps.sandbox.paystack.transfers import balance
from apps.sandbox.records import Record, records

BANKS = {
    "632005": "Absa",
    "430000": "African Bank",
    "470010": "Capitec",
    "679000": "Discovery Bank",
    "250655": "First National Bank",
    "580105": "Investec",
    "198765": "Nedbank",
    "051001": "Standard Bank",
    "678910": "TymeBank",
}
CHECK_CENTS = 3_00
# How the account numbers that misbehave end.
CLOSED, FAILS, IS_REVERSED, SOMEONE_ELSES = "0001", "0002", "0003", "0004"
_ACCOUNT_NUMBER = re.compile(r"[0-9]{6,16}")
_DOCUMENTS = ("identityNumber", "passportNumber", "businessRegistrationNumber")


def find(domain: str, **values: object) -> Record | None:
    return next(iter(records("paystack-recipients").where(domain=domain, **values)), None)


def short_balance() -> HttpResponse:
    return error(400, "Your balance is not enough for this", "insufficient_balance")


@require_GET
@api_view(balance.FAULTS)
def list_banks(request: HttpRequest, domain: str) -> HttpResponse:
    banks: list[Record] = [
        {"id": number, "name": name, "slug": name.lower().replace(" ", "-"), "code": code}
        | {"currency": "ZAR", "type": "basa", "active": True, "is_deleted": False}
        for number, (code, name) in enumerate(BANKS.items(), 1)
        if request.GET.get("currency") == "ZAR"
    ]
    if request.GET.get("enabled_for_verification") == "true":
        banks = [{**bank, "supported_types": _account_types(bank["code"])} for bank in banks]
    return success("Banks retrieved", banks)


@require_POST
@api_view(balance.FAULTS)
def validate_account(request: HttpRequest, domain: str) -> HttpResponse:
    body = json.loads(request.body)
    number, bank_code = body["account_number"], body["bank_code"]
    if body["country_code"] != "ZA" or body["document_type"] not in _DOCUMENTS:
        raise ValueError("country_code or document_type")
    if not (body["account_name"] and body["document_number"]):
        raise ValueError("account_name or document_number")
    if bank_code not in BANKS or body["account_type"] not in _account_types(bank_code):
        return error(400, "Bank code is invalid")
    if not _ACCOUNT_NUMBER.fullmatch(number):
        verdict = {"verified": False, "verificationMessage": "No such account number"}
        return JsonResponse({"status": False, "message": "Not valid", "data": verdict}, status=400)
    with balance.lock:
        if balance.cents(domain) < CHECK_CENTS:
            return short_balance()
        balance.add_row(domain, -CHECK_CENTS, "Charge", "Account check")
    needs_open = ("accountOpen", "accountAcceptsCredits", "accountAcceptsDebits")
    verdict = {
        **dict.fromkeys(needs_open, not number.endswith(CLOSED)),
        "accountOpenForMoreThanThreeMonths": True,
        "accountHolderMatch": not number.endswith(SOMEONE_ELSES),
        "verified": True,
        "verificationMessage": "The bank has answered",
    }
    return success("Account checked", verdict)


@require_POST
@api_view(balance.FAULTS)
def create_recipient(request: HttpRequest, domain: str) -> HttpResponse:
    body = json.loads(request.body)
    number, bank_code = body["account_number"], body["bank_code"]
    if (body["type"], body["currency"]) != ("basa", "ZAR") or not body["name"]:
        raise ValueError("type, currency or name")
    if bank_code not in BANKS:
        return error(400, "Bank code is invalid")
    if not _ACCOUNT_NUMBER.fullmatch(number):
        return error(400, "Account number is invalid")
    details = {"account_number": number, "account_name": None}
    details |= {"bank_code": bank_code, "bank_name": BANKS[bank_code]}
    store = records("paystack-recipients")
    with store.lock:
        recipient = find(domain, details=details) or store.save(
            {"id": 50_000_001 + len(store), "domain": domain, "type": "basa", "currency": "ZAR"},
            recipient_code=f"RCP_{secrets.token_hex(8)}",
            name=body["name"],
            details=details,
            active=True,
            createdAt=stamp(),
        )
    return success("Recipient saved", recipient)


def _account_types(bank_code: str) -> list[str]:
    return ["personal"] if BANKS[bank_code] == "Capitec" else ["business", "personal"]
