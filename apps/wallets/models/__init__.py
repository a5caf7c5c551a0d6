from apps.wallets.models.adjustment import Adjustment
from apps.wallets.models.consent import Consent, ReturnUrl
from apps.wallets.models.purchase import Purchase, PurchaseStatus
from apps.wallets.models.transfer import OPEN_TRANSFER_STATUSES, Transfer
from apps.wallets.models.wallet import Credit, Gift, PartnerWallet, Wallet, WalletStatus

__all__ = [
    "OPEN_TRANSFER_STATUSES",
    "Adjustment",
    "Consent",
    "Credit",
    "Gift",
    "PartnerWallet",
    "Purchase",
    "PurchaseStatus",
    "ReturnUrl",
    "Transfer",
    "Wallet",
    "WalletStatus",
]
