"""The methods by which a pot can be paid out. docs/extending.md shows how to add one."""

from apps.boards.payout_methods.bank_transfer import BankTransfer
from apps.boards.payout_methods.base import PayoutMethod
from apps.boards.payout_methods.donation import Donation
from apps.boards.payout_methods.gift_card import TakealotGiftCard
from apps.boards.payout_methods.wallet_credit import WalletCredit

__all__ = [
    "PAYOUT_METHODS",
    "PAYOUT_METHOD_CHOICES",
    "BankTransfer",
    "Donation",
    "PayoutMethod",
    "TakealotGiftCard",
    "WalletCredit",
    "available_payout_methods",
]

# In the order that parents are offered them.
PAYOUT_METHODS: dict[str, PayoutMethod] = {
    method.name: method
    for method in (TakealotGiftCard(), Donation(), BankTransfer(), WalletCredit())
}
PAYOUT_METHOD_CHOICES = [(method.name, method.label) for method in PAYOUT_METHODS.values()]


def available_payout_methods(*, for_cause: bool) -> list[PayoutMethod]:
    """List the methods that a new board can choose, for a cause or for a family's gift."""
    methods = PAYOUT_METHODS.values()
    return [method for method in methods if method.is_for_causes == for_cause and method.is_enabled]
