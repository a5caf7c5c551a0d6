"""Simulates Paystack's checkout page, which stays payable until it is paid."""

from urllib.parse import urlencode

from django.http import Http404, HttpRequest, HttpResponse

from apps.sandbox import pages
from apps.sandbox.fault_injection import fault_config, run_later
from apps.sandbox.notifications import Notification, notify
from apps.sandbox.paystack import transactions
from apps.sandbox.paystack.protocol import stamp
from apps.sandbox.records import Record

# Before VAT: thousandths of the amount, and cents.
_CARD_PRICE = (29, 1_00)
_PRICES = {"capitec_pay": (20, 0), "eft": (20, 0)}


def payment_page(request: HttpRequest, access_code: str) -> HttpResponse:
    outcome, config = request.POST.get("outcome", ""), fault_config("paystack")
    with transactions.store().lock:
        if (transaction := transactions.find(access_code=access_code)) is None:
            raise Http404
        if transaction["status"] not in ("abandoned", "failed"):
            return pages.message_page(request, "This has been paid already", [], status=409)
        if (channel := pages.chosen_method(request, transaction["channels"])) is None:
            return pages.method_refusal(request)
        if outcome in ("paid", "failed"):
            status = "processing" if outcome == "paid" else "failed"  # a failure has no event
            transactions.store().save(transaction, status=status, channel=channel)
    if outcome not in pages.OUTCOMES:
        return pages.checkout_page(
            request,
            provider="Paystack",
            amount=f"R{transaction['amount'] / 100:.2f}",
            reference=transaction["reference"],
            action=request.path,
            methods=transaction["channels"],
        )
    if outcome != "paid":
        return pages.redirect_back(request, (transaction["metadata"] or {}).get("cancel_action"))
    if config.slow == "fail":
        run_later(
            config.delay_seconds, lambda: transactions.store().save(transaction, status="failed")
        )
    elif config.slow:
        run_later(config.delay_seconds, lambda: _pay(transaction))
    else:
        _pay(transaction)
    query = urlencode(dict.fromkeys(("trxref", "reference"), transaction["reference"]))
    url = transaction["callback_url"]
    return pages.redirect_back(request, url and f"{url}{'&' if '?' in url else '?'}{query}")


def _pay(transaction: Record) -> None:
    """Take the payment. With the variant "payer_bears_fee", the fee is charged on top."""
    fee = _fee_cents(transaction["amount"], transaction["channel"])
    surcharge = fee if fault_config("paystack").variant == "payer_bears_fee" else 0
    transactions.store().save(
        transaction,
        status="success",
        amount=transaction["amount"] + surcharge,
        fees=fee,
        paid_at=stamp(),
    )
    notify("paystack", _event(transaction), earlier=_event({**transaction, "fees": None}))


def _fee_cents(cents: int, channel: str) -> int:
    """Return the fee with VAT. Each of the two steps is rounded up."""
    thousandths, fixed_cents = _PRICES.get(channel, _CARD_PRICE)
    before_vat = (cents * thousandths + 999) // 1000 + fixed_cents
    return (before_vat * 115 + 99) // 100


def _event(transaction: Record) -> Notification:
    return transactions.event_about(
        transaction, "charge.success", transactions.serialize(transaction)
    )
