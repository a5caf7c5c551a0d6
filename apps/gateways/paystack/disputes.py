"""Parses Paystack's disputes."""

from datetime import timedelta
from typing import Any

from apps.gateways.paystack import transactions
from apps.gateways.paystack.fields import cents, moment
from apps.gateways.rows import printable, valid_id
from apps.gateways.types import DisputeOutcome, DisputeUpdate

# How long a bank may take to decide.
MAX_DURATION = timedelta(days=180)
_RESOLUTIONS = {
    "merchant-accepted": DisputeOutcome.LOST,
    "auto-accepted": DisputeOutcome.LOST,
    "declined": DisputeOutcome.WON,
}


def outcome_of(dispute: Any) -> DisputeOutcome:
    """Return where a dispute stands. `resolved` alone does not say who won."""
    if dispute["status"] == "awaiting-merchant-feedback":
        return DisputeOutcome.NEEDS_RESPONSE
    if dispute["status"] == "resolved":
        return _RESOLUTIONS.get(dispute.get("resolution"), DisputeOutcome.UNDER_REVIEW)
    return DisputeOutcome.UNDER_REVIEW


def is_lost(dispute: Any) -> bool:
    return outcome_of(dispute) == DisputeOutcome.LOST


def claimed_cents(dispute: Any) -> int:
    return cents(dispute.get("refund_amount") or 0) or cents(dispute["transaction"]["amount"])


def dispute_update(dispute: Any) -> DisputeUpdate:
    return DisputeUpdate(
        outcome_of(dispute),
        id=valid_id(dispute["id"]),
        payment_id=transactions.payment_id(dispute["transaction"]),
        reference=transactions.our_reference(dispute["transaction"]),
        amount_cents=claimed_cents(dispute),
        reason=printable(dispute.get("category")),
        due_at=moment(dispute["dueAt"]) if dispute.get("dueAt") else None,
    )
