"""Parses Paystack's transactions.

A payment's id is its reference at Paystack, which is unique there. Verifying, refunding and refund
events all go by that, and not by the transaction's number.
"""

import re
import secrets
from typing import Any

from apps.gateways.paystack.fields import cents
from apps.gateways.rows import valid_id
from apps.gateways.types import Outcome, PaymentUpdate

# Money arrived, whatever became of it since.
PAID = ("success", "reversed")
_OTHER_OUTCOMES = {
    # `abandoned` is also the status of a checkout that the guest has only just opened.
    **dict.fromkeys(("abandoned", "ongoing"), Outcome.OPEN),
    **dict.fromkeys(("pending", "processing", "queued"), Outcome.PENDING),
    "failed": Outcome.FAILED,
}


def spare_reference(reference: str) -> str:
    """Return an unused reference for an order whose own is taken."""
    return f"{reference}-r{secrets.token_hex(4)}"


def our_reference(transaction: Any) -> str:
    return re.sub(r"-r[0-9a-f]{8}$", "", payment_id(transaction))


def payment_id(transaction: Any) -> str:
    return valid_id(transaction["reference"])


def update_for(transaction: Any, outcome: Outcome, amount_cents: int = 0) -> PaymentUpdate:
    ids = our_reference(transaction), payment_id(transaction)
    return PaymentUpdate(outcome, *ids, amount_cents, transaction["currency"])


def status_update(transaction: Any) -> PaymentUpdate:
    """Return what the transaction's status says of the money coming in."""
    if transaction["status"] not in PAID:
        return update_for(transaction, _OTHER_OUTCOMES[transaction["status"]])
    # Not `requested_amount`: a guest who was charged Paystack's fee on top has paid the wrong sum.
    return update_for(transaction, Outcome.PAID, cents(transaction["amount"]))
