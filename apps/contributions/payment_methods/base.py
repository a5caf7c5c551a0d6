from collections.abc import Sequence

from django.http import HttpRequest
from django.utils.functional import Promise

from apps.boards.models import DreamBoard
from apps.contributions.models import Contribution, Refund
from apps.core import work


class PaymentMethod:
    """One choice under "Pay with". An instance serves one request; refunds need only the class."""

    # What the contribution and its payment are stored under.
    provider: str
    # The choice's heading, such as "Card", and the smaller line below it, such as "PayFast".
    title: Promise | str
    label: Promise | str
    needs_email = False
    # It spends something of the signed-in guest's, so the form must carry a CSRF token.
    acts_for_user = False
    can_save_card = False
    # It can collect a tip on top of the gift.
    takes_tips = False
    # The origins that the form's redirect may lead to.
    origins: tuple[str, ...] = ()
    # Set by the view when `begin` raises `GatewayError`.
    is_down = False

    @property
    def name(self) -> str:
        """The form's value for this choice."""
        return self.provider

    @classmethod
    def available(cls, request: HttpRequest, board: DreamBoard) -> Sequence["PaymentMethod"]:
        """List the choices that this class offers a guest for a board."""
        return []

    def begin(self, contribution: Contribution) -> str:
        """Start paying a stored contribution, and return the URL that the guest goes to next.

        It is called again if the form is sent twice. It may raise `GatewayError` or `Conflict`.
        """
        raise NotImplementedError

    @classmethod
    def handles(cls, provider: str) -> bool:
        """Return whether this class refunds the payments stored under `provider`."""
        return provider == cls.provider

    @classmethod
    def send_refund(cls, refund: Refund) -> None:
        """Send a booked refund, with no lock held. `PermanentError` makes it a task for ops."""
        raise no_way_back(
            refund, "This payment did not come through a provider that can refund it."
        )

    @classmethod
    def refund_settled(cls, refund: Refund) -> None:
        """Book whatever else a completed refund moved. The caller holds the board's lock."""

    @classmethod
    def refund_returned(cls, refund: Refund) -> None:
        """Undo `refund_settled` for a refund that came back, or raise `Conflict` if none can."""


def no_way_back(refund: Refund, reason: str) -> work.PermanentError:
    """Note that a refund must go to a bank account, and return the error that fails its work."""
    Refund.objects.filter(pk=refund.pk).update(needs_bank_account=True)
    return work.PermanentError(reason)
