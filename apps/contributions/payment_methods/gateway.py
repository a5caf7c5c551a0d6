"""Payment methods that use a provider: its hosted checkout, or a card that it has saved."""

from django.http import HttpRequest
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import User
from apps.boards.models import DreamBoard
from apps.contributions import checkout
from apps.contributions.models import Contribution, Refund, SavedCard
from apps.contributions.payment_methods.base import PaymentMethod
from apps.contributions.provider_calls import charge_saved_card, perform_call
from apps.contributions.refunds.gateway import refund_through_gateway
from apps.core import work
from apps.gateways import registry
from apps.gateways.base import Gateway
from apps.gateways.cards import CardGateway


class HostedCheckout(PaymentMethod):
    takes_tips = True

    def __init__(self, gateway: Gateway) -> None:
        # Private, since a template could otherwise read the gateway's secrets.
        self._gateway = gateway
        self.provider, self.title, self.label = gateway.name, gateway.method, gateway.label
        self.needs_email, self.origins = gateway.needs_email, gateway.checkout_origins

    @classmethod
    def available(cls, request: HttpRequest, board: DreamBoard) -> list[PaymentMethod]:
        """List each provider's checkout, after any cards that the guest has saved there."""
        methods: list[PaymentMethod] = []
        for gateway in registry.available(board.mode, board.currency):
            hosted = cls(gateway)
            if isinstance(gateway, CardGateway) and isinstance(request.user, User):
                hosted.can_save_card = True
                cards = SavedCard.objects.filter(user=request.user, **gateway.columns)
                methods += map(SavedCardPayment, cards)
            methods.append(hosted)
        return methods

    def begin(self, contribution: Contribution) -> str:
        opened = checkout.open_checkout(self._gateway, contribution)
        if opened.fields or opened.is_for_app:
            return reverse("guest:checkout", args=[contribution.pk])
        return opened.url

    @classmethod
    def handles(cls, provider: str) -> bool:
        return provider in registry.PROVIDERS

    @classmethod
    def send_refund(cls, refund: Refund) -> None:
        # One that the provider may have been sent already is followed to its end.
        if refund.sent_at is None and refund.payment.original.disputes.not_closed().exists():
            raise work.PermanentError(
                "This payment is disputed, and a chargeback would settle this refund. Send "
                "nothing unless we win the dispute."
            )
        refund_through_gateway(refund)


class SavedCardPayment(PaymentMethod):
    """A charge to a saved card.

    `HostedCheckout` offers and refunds it, as the payment is its provider's.
    """

    label = _("Your saved card, charged at once")
    acts_for_user = True
    takes_tips = True

    def __init__(self, card: SavedCard) -> None:
        self._card = card
        self.provider, self.title = card.provider, card.label

    @property
    def name(self) -> str:
        return self._card.pk

    def begin(self, contribution: Contribution) -> str:
        perform_call.run_now(charge_saved_card(contribution, self._card))
        return reverse("guest:returned", args=[contribution.pk])
