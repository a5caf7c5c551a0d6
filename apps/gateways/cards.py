from abc import abstractmethod

from apps.gateways.base import Gateway
from apps.gateways.types import Order, PaymentUpdate


class CardGateway(Gateway):
    """A provider that can also hold a payment and keep a card.

    Each operation first asks how things stand, so it is safe to repeat after a time-out. It
    returns what the provider now says, which may be "pending".
    """

    @abstractmethod
    def capture(self, order: Order) -> list[PaymentUpdate]: ...

    @abstractmethod
    def release(self, order: Order) -> list[PaymentUpdate]: ...

    @abstractmethod
    def charge(self, order: Order, token: str) -> list[PaymentUpdate]:
        """Raises CardGone if the token will never work again."""

    @abstractmethod
    def delete_card(self, token: str) -> bool:
        """False while the provider is still working on it."""

    @abstractmethod
    def mark_as_paid(self, order: Order) -> None:
        """Tell the provider that the money came another way, so that its link takes no more."""
