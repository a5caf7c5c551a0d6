from apps.contributions.models.contribution import TEST_PROVIDER, Contribution, PaymentStatus
from apps.contributions.models.dispute import Dispute
from apps.contributions.models.donation import DonationLink, Frequency, MonthlyGift
from apps.contributions.models.notification import Notification
from apps.contributions.models.payment import Payment, Refund
from apps.contributions.models.provider_work import CardRemoval, ProviderCall
from apps.contributions.models.reconciliation import Comparison, Difference
from apps.contributions.models.saved_card import SavedCard

__all__ = [
    "TEST_PROVIDER",
    "CardRemoval",
    "Comparison",
    "Contribution",
    "Difference",
    "Dispute",
    "DonationLink",
    "Frequency",
    "MonthlyGift",
    "Notification",
    "Payment",
    "PaymentStatus",
    "ProviderCall",
    "Refund",
    "SavedCard",
]
