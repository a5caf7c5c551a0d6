"""Works out what has gone back of one payment, from its refunds and its disputes.

The transaction's status cannot say: `reversed` means refunded or charged back.
"""

from dataclasses import dataclass
from typing import Any

from apps.gateways.paystack.disputes import claimed_cents, is_lost, outcome_of
from apps.gateways.paystack.fields import cents, created_at
from apps.gateways.paystack.transactions import update_for
from apps.gateways.types import DisputeOutcome, Outcome, PaymentUpdate


def plain_refunds(rows: list[Any]) -> list[Any]:
    """Leave out the refunds by which Paystack pays lost disputes, which count as disputes."""
    return [row for row in rows if not row.get("dispute")]


@dataclass(frozen=True)
class Reversals:
    transaction: Any
    refunds: list[Any]
    disputes: list[Any]

    @property
    def has_pending_refund(self) -> bool:
        return any(row["status"] not in ("processed", "failed") for row in self.refunds)

    @property
    def refund_needing_attention(self) -> Any:
        return next((row for row in self.refunds if row["status"] == "needs-attention"), None)

    @property
    def is_contested(self) -> bool:
        """Whether the guest's bank has taken the payment back, or still may."""
        undecided = (DisputeOutcome.NEEDS_RESPONSE, DisputeOutcome.UNDER_REVIEW)
        return self.is_charged_back or any(outcome_of(row) in undecided for row in self.disputes)

    @property
    def is_charged_back(self) -> bool:
        """Whether lost disputes took all that was left of the payment."""
        left_cents = cents(self.transaction["amount"]) - self._refunded_before_losses()
        return self._lost_cents() >= max(left_cents, 1)

    @property
    def refunded_cents(self) -> int:
        """The total refunded, with any dispute that took only a part.

        A chargeback is booked as all that is left, so a part has to count as a refund.
        """
        return self._refunded_before_losses() if self.is_charged_back else self._debited_cents()

    def updates(self) -> list[PaymentUpdate]:
        amount_cents, debited_cents = cents(self.transaction["amount"]), self._debited_cents()
        updates = []
        if self.refunded_cents:
            updates.append(update_for(self.transaction, Outcome.REFUNDED, self.refunded_cents))
        if self.is_charged_back:
            updates.append(update_for(self.transaction, Outcome.CHARGED_BACK))
        is_unexplained = self.transaction["status"] == "reversed" and not (
            debited_cents or self.has_pending_refund
        )
        # The daily comparison shows these to ops.
        if is_unexplained or debited_cents > amount_cents:
            total_cents = debited_cents or amount_cents
            updates.append(update_for(self.transaction, Outcome.DEBITED, total_cents))
        return updates

    def _processed(self) -> list[Any]:
        return [row for row in self.refunds if row["status"] == "processed"]

    def _lost_cents(self) -> int:
        return sum(claimed_cents(row) for row in self.disputes if is_lost(row))

    def _debited_cents(self) -> int:
        return sum(cents(row["amount"]) for row in self._processed()) + self._lost_cents()

    def _refunded_before_losses(self) -> int:
        """Return the total of the refunds that are too old to be a lost dispute's own money."""
        opened = [created_at(row) for row in self.disputes if is_lost(row)]
        return sum(
            cents(row["amount"])
            for row in self._processed()
            if all(created_at(row) < moment for moment in opened)
        )
