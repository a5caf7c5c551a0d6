from apps.payouts.models.confirmation import RefusedConfirmation
from apps.payouts.models.donation_batch import (
    ACTIVE_BATCH_STATUSES,
    OPEN_BATCH_STATUSES,
    BatchStatus,
    DonationBatch,
)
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
    "ACTIVE_BATCH_STATUSES",
    "OPEN_BATCH_STATUSES",
    "UNPAID_STATUSES",
    "UNSENT_STATUSES",
    "Awaited",
    "BatchStatus",
    "DonationBatch",
    "LossMovement",
    "Payer",
    "Payout",
    "PayoutQuerySet",
    "PayoutStatus",
    "RefusedConfirmation",
    "outstanding_loss",
]
