from abc import abstractmethod

from apps.gateways.base import Gateway
from apps.gateways.types import Order, PaymentUpdate


class CardGateway(Gateway):
    """A gateway that can also hold a payment and save a card.

    Each operation first fetches the current status, so it is safe to repeat after a time-out. It
    returns the provider's new status, which may be "pending".
    """

    @abstractmethod
    def capture(self, order: Order) -> list[PaymentUpdate]:
        """Capture a held payment."""

    @abstractmethod
    def release(self, order: Order) -> list[PaymentUpdate]:
        """Release a held payment without charging the card."""

    @abstractmethod
    def charge(self, order: Order, token: str) -> list[PaymentUpdate]:
        """Charge a saved card. Raise CardRemovedError if the token will never work again."""

    @abstractmethod
    def delete_card(self, token: str) -> bool:
        """Delete a saved card's token. Return False while the deletion is still pending."""

    @abstractmethod
    def mark_as_paid(self, order: Order) -> None:
        """Mark the checkout as paid outside the provider, so that its link takes no payment."""
