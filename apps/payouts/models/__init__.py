from apps.payouts.models.confirmation import RefusedConfirmation
from apps.payouts.models.loss import LossMovement, outstanding_loss
from apps.payouts.models.payout import (
    UNPAID_STATUSES,
    UNSENT_STATUSES,
    Awaited,
    Payer,
    Payout,
    PayoutQuerySet,
    PayoutStatus,
)

__all__ = [
    "UNPAID_STATUSES",
    "UNSENT_STATUSES",
    "Awaited",
    "LossMovement",
    "Payer",
    "Payout",
    "PayoutQuerySet",
    "PayoutStatus",
    "RefusedConfirmation",
    "outstanding_loss",
]
