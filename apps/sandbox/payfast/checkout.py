"""Simulates PayFast's hosted checkout, its ITN, and the route that confirms an ITN."""

import hashlib
import re
import secrets
import string
from collections.abc import Iterable
from urllib.parse import parse_qsl

from django.http import Http404, HttpRequest, HttpResponse, HttpResponseRedirect
from django.views.decorators.http import require_POST

from apps.sandbox import clock, pages
from apps.sandbox.fault_injection import fault_config, inject_faults
from apps.sandbox.notifications import Notification, notify
from apps.sandbox.prices import Price
from apps.sandbox.records import Record, account_where, records

# PayFast signs in the order of its documentation, whatever order the form has.
FORM_ORDER = (
    *("merchant_id", "merchant_key", "return_url", "cancel_url", "notify_url", "fica_idnumber"),
    *("name_first", "name_last", "email_address", "cell_number"),
    *("m_payment_id", "amount", "item_name", "item_description"),
    *(f"custom_{kind}{n}" for kind in ("int", "str") for n in range(1, 6)),
    *("email_confirmation", "confirmation_address", "payment_method"),
)
_PRICES = {"card": Price("3.2", fixed_cents=2_00), "eft": Price("2", minimum_cents=2_00)}
_UNESCAPED = frozenset((string.ascii_letters + string.digits + "-_.").encode())


def encoded(pairs: Iterable[tuple[str, str]]) -> str:
    def escape(text: str) -> str:
        return "".join(
            chr(byte) if byte in _UNESCAPED else "+" if byte == 32 else f"%{byte:02X}"
            for byte in text.encode()
        )

    return "&".join(f"{name}={escape(value)}" for name, value in pairs)


def digest(pairs: Iterable[tuple[str, str]]) -> str:
    return hashlib.md5(encoded(pairs).encode()).hexdigest()  # noqa: S324


def rand(cents: int) -> str:
    return f"{cents / 100:.2f}"


def now_text() -> str:
    return f"{clock.now():%Y-%m-%d %H:%M:%S}"


@require_POST
def process(request: HttpRequest) -> HttpResponse:
    form = {name: request.POST.get(name, "").strip(" \t\n\r\x0b\x00") for name in FORM_ORDER}
    if problems := _problems(form, request.POST.get("signature", "")):
        title = "The supplied variables are not according to specification:"
        return pages.message_page(request, title, problems, status=400)
    checkout = records("payfast-checkouts").save({"id": secrets.token_hex(12), **form})
    return HttpResponseRedirect(f"/payfast/eng/process/payment/{checkout['id']}")


def payment_page(request: HttpRequest, checkout_id: str) -> HttpResponse:
    """Serve the payment page. As at PayFast, nothing stops a guest paying one checkout twice."""
    if (checkout := records("payfast-checkouts").get(checkout_id)) is None:
        raise Http404
    outcome = request.POST.get("outcome")
    if outcome not in pages.OUTCOMES:
        return pages.checkout_page(
            request,
            provider="PayFast",
            amount=f"R{checkout['amount']}",
            reference=checkout["m_payment_id"],
            action=request.path,
            methods=list(_PRICES),
        )
    if (method := pages.chosen_method(request, list(_PRICES))) is None:
        return pages.method_refusal(request)
    if outcome != "cancelled":  # PayFast says nothing about an abandoned checkout
        _record_payment(checkout, method, "COMPLETE" if outcome == "paid" else "FAILED")
    return pages.redirect_back(
        request, checkout["return_url" if outcome == "paid" else "cancel_url"]
    )


@require_POST
@inject_faults("payfast", lambda status, message: HttpResponse(message, status=status))
def validate(request: HttpRequest) -> HttpResponse:
    submitted = [list(pair) for pair in parse_qsl(request.body.decode(errors="replace"), True)]
    payment = records("payfast-payments").get(request.POST.get("pf_payment_id"))
    return HttpResponse("VALID" if payment and submitted in payment["itns"] else "INVALID")


def _problems(form: dict[str, str], signature: str) -> list[str]:
    needed = ("merchant_id", "merchant_key", "amount", "item_name")
    if missing := [f"{name} : {name} is required" for name in needed if not form[name]]:
        return missing
    account = account_where(
        "payfast", merchant_id=form["merchant_id"], merchant_key=form["merchant_key"]
    )
    if account is None:
        return ["merchant_id : Invalid merchant ID or key"]
    if not re.fullmatch(r"[0-9]{1,9}(\.[0-9]{1,2})?", form["amount"]) or float(form["amount"]) < 5:
        return ["amount : The amount must be a number of at least 5.00"]
    signed = [(name, value) for name, value in form.items() if value not in ("", "0")]
    if signature != digest([*signed, ("passphrase", account["passphrase"])]):
        return ["signature : Generated signature does not match submitted signature"]
    return []


def _record_payment(checkout: Record, method: str, status: str) -> None:
    payments, cents = records("payfast-payments"), round(float(checkout["amount"]) * 100)
    with payments.lock:
        payment = {
            "id": str(2_000_001 + len(payments)),
            "merchant_id": checkout["merchant_id"],
            "reference": checkout["m_payment_id"],
            "status": status,
            "cents": cents,
            "method": method,
            "fee_cents": _PRICES[method].fee_cents(cents) if status == "COMPLETE" else 0,
            "date": now_text(),
            "debits": [],
        }
        final, earlier = (_itn(checkout, payment, itn_status) for itn_status in (status, "PENDING"))
        payments.save(payment, itns=[final, earlier])
    notify("payfast", _notification(checkout, final), earlier=_notification(checkout, earlier))


def _itn(checkout: Record, payment: Record, status: str) -> list[list[str]]:
    echoed = [f"custom_{kind}{n}" for kind in ("str", "int") for n in range(1, 6)]
    return [
        ["m_payment_id", checkout["m_payment_id"]],
        ["pf_payment_id", payment["id"]],
        ["payment_status", status],
        ["item_name", checkout["item_name"]],
        ["item_description", checkout["item_description"]],
        ["amount_gross", rand(payment["cents"])],
        ["amount_fee", rand(-payment["fee_cents"])],
        ["amount_net", rand(payment["cents"] - payment["fee_cents"])],
        *([name, checkout[name]] for name in (*echoed, "name_first", "name_last", "email_address")),
        ["merchant_id", checkout["merchant_id"]],
    ]


def _notification(checkout: Record, itn: list[list[str]]) -> Notification:
    account = account_where("payfast", merchant_id=checkout["merchant_id"]) or {}
    pairs = [(name, value) for name, value in itn]
    signature = digest([*pairs, ("passphrase", account["passphrase"])])
    unsigned = [("added_later", "1")] if fault_config("payfast").variant == "trailing_field" else []
    return Notification(
        url=checkout["notify_url"],
        reference=checkout["m_payment_id"],
        body=encoded([*pairs, ("signature", signature), *unsigned]),
        headers=lambda: {"Content-Type": "application/x-www-form-urlencoded"},
    )
