from django.conf import settings
from django.utils.translation import gettext_lazy as _

from apps.boards.payout_methods.base import PayoutMethod


class WalletCredit(PayoutMethod):
    name = "wallet_credit"
    label = _("ChipIn wallet")
    description = _(
        "Keep it with us, to spend or withdraw later. It goes to the wallet of the address below."
    )
    is_automatic = True  # see apps.wallets.credits
    pays_to_email = True

    @property
    def is_enabled(self) -> bool:
        return bool(settings.WALLETS_ENABLED)
