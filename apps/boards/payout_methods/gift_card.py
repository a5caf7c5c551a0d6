from django.utils.translation import gettext_lazy as _

from apps.boards.payout_methods.base import PayoutMethod


class TakealotGiftCard(PayoutMethod):
    name = "takealot_gift_card"
    label = _("Takealot gift card")
    description = _("A code by email, to spend on anything at Takealot.")
    has_gift_card_code = True
    pays_to_email = True
