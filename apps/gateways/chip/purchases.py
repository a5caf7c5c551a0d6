"""Parses CHIP's Purchase objects and error bodies."""

from typing import Any

from apps.gateways.base import load_json
from apps.gateways.types import Card, Outcome, PaymentUpdate

UNPAID = ("created", "sent", "viewed", "overdue")
ATTEMPT_FAILED = ("error", "blocked")
PAYABLE = (*UNPAID, *ATTEMPT_FAILED)
# Money arrived, whatever became of it since.
PAID = ("paid", "cleared", "settled", "pending_refund", "refunded", "chargeback")
_OTHER_OUTCOMES = {
    **dict.fromkeys(UNPAID, Outcome.OPEN),
    **dict.fromkeys((*ATTEMPT_FAILED, "cancelled", "expired", "released"), Outcome.FAILED),
    **dict.fromkeys(
        ("pending_execute", "pending_charge", "pending_capture", "pending_release"), Outcome.PENDING
    ),
    "hold": Outcome.HELD,
}


def purchase_id_of(event: Any) -> str | None:
    """Return the id of the purchase that a webhook event is about, if any.

    The body is a Purchase, or a Payment (a refund, say) that points to one.
    """
    subject = event if event["type"] == "purchase" else event.get("related_to") or {}
    return str(subject["id"]) if subject.get("type") == "purchase" else None


def payment_updates(purchase: Any) -> list[PaymentUpdate]:
    """Return the updates that the purchase's status and status history imply."""
    status, ids = purchase["status"], (purchase["reference"] or "", purchase["id"])
    if status not in PAID:
        return [PaymentUpdate(_OTHER_OUTCOMES[status], *ids)] if status in _OTHER_OUTCOMES else []
    if purchase["marked_as_paid"]:
        return []  # no money passed through CHIP
    amount, currency = int(purchase["payment"]["amount"]), purchase["payment"]["currency"]
    updates = [PaymentUpdate(Outcome.PAID, *ids, amount, currency, _saved_card(purchase))]
    if status == "refunded":
        updates.append(PaymentUpdate(Outcome.REFUNDED, *ids, refunded_cents(purchase), currency))
    if status == "chargeback":
        updates.append(PaymentUpdate(Outcome.CHARGED_BACK, *ids))
    elif _had_status(purchase, "chargeback"):
        updates.append(PaymentUpdate(Outcome.CHARGEBACK_REVERSED, *ids))
    return updates


def refunded_cents(purchase: Any) -> int:
    """Return the amount refunded so far.

    The status `refunded` covers partial refunds too. In other statuses the refundable amount may be
    0 with nothing refunded.
    """
    if purchase["status"] != "refunded":
        return 0
    return int(purchase["payment"]["amount"] - purchase["refundable_amount"])


def parse_error(body: bytes) -> tuple[str, str]:
    """Return the error's code and message, from any of the three shapes in CHIP's own sources."""
    try:
        parsed = load_json(body)
        error = parsed.get("__all__", parsed)
        error = error[0] if isinstance(error, list) else error
        return str(error["code"]), str(error["message"])
    except (AttributeError, LookupError, TypeError, ValueError):
        return "", body[:200].decode(errors="replace")


def _had_status(purchase: Any, status: str) -> bool:
    return any(step["status"] == status for step in purchase.get("status_history") or [])


def _saved_card(purchase: Any) -> Card | None:
    if not purchase.get("is_recurring_token"):
        return None
    card = (purchase.get("transaction_data") or {}).get("extra") or {}
    brand = str(card.get("card_brand") or "card").title()
    return Card(token=purchase["id"], label=f"{brand} ••••{str(card.get('masked_pan', ''))[-4:]}")
