"""What a guest's bank, or a person in Paystack's dashboard, does to a payment."""

from collections.abc import Iterator

from django.http import Http404

from apps.sandbox.paystack import disputes, refunds, transactions
from apps.sandbox.records import Record

_RESOLUTIONS = {
    "win_dispute": "declined",
    "lose_dispute": "merchant-accepted",
    "expire_dispute": "auto-accepted",
}


def apply_action(payment_id: str, action: str, cents: int | None) -> None:
    """Act on the payment that has this reference."""
    transaction = transactions.find(reference=payment_id)
    if transaction is None or transaction["status"] not in transactions.PAID:
        raise Http404
    with disputes.store().lock:
        dispute = disputes.unresolved(transaction)
        left_cents = refunds.refundable_cents(transaction)
        held = refunds.store().where(transaction=transaction["id"], status="needs-attention")
        cents = cents or left_cents
        if action == "refund" and 0 < cents <= left_cents:
            refunds.set_status(refunds.create(transaction, cents), "processed")
        elif action == "complete_refund" and held:
            refunds.set_status(held[0], "processed")
        elif action in ("dispute", "chargeback") and not dispute and cents > 0:
            dispute = disputes.create(transaction, min(cents, transaction["amount"]))
            if action == "chargeback":
                disputes.resolve(dispute, "auto-accepted")
        elif action == "remind_dispute" and dispute:
            disputes.send_event(dispute, "remind")
        elif action == "answer_dispute" and dispute:
            disputes.refer_to_bank(dispute)
        elif action in _RESOLUTIONS and dispute:
            disputes.resolve(dispute, _RESOLUTIONS[action])
        else:
            raise Http404


def totals() -> Iterator[Record]:
    for row in transactions.store().where():
        if row["status"] in transactions.PAID:
            yield {
                "id": row["reference"],
                "reference": transactions.merchant_reference(row),
                "cents": row["amount"],
                "returned_cents": refunds.returned_cents(row),
            }
