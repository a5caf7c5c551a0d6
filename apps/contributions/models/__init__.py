from apps.contributions.models.contribution import (
    OPEN_CHECKOUT_STATUSES,
    Contribution,
    PaymentStatus,
)
from apps.contributions.models.notification import Notification
from apps.contributions.models.payment import Payment, Refund

__all__ = [
    "OPEN_CHECKOUT_STATUSES",
    "Contribution",
    "Notification",
    "Payment",
    "PaymentStatus",
    "Refund",
]
