"""The ways to pay that a guest is offered."""

from collections.abc import Callable
from dataclasses import dataclass

from django.http import HttpRequest
from django.urls import reverse
from django.utils.translation import gettext as _

from apps.accounts.models import User
from apps.boards.models import DreamBoard
from apps.contributions import checkout
from apps.contributions.models import Contribution, SavedCard
from apps.contributions.provider_calls import charge_saved_card
from apps.core import work
from apps.gateways import registry
from apps.gateways.base import Gateway
from apps.gateways.cards import CardGateway


@dataclass
class Way:
    # The form's value for it, and the provider that the contribution is stored under.
    name: str
    provider: str
    label: str
    method: str
    # Returns the URL that the guest goes to next. It may raise GatewayError or Conflict.
    begin: Callable[[Contribution], str]
    needs_email: bool = False
    # It spends something of the signed-in guest's, so the form must carry a CSRF token.
    acts_for_user: bool = False
    can_save_card: bool = False
    # Origins that the form's redirect may lead to.
    origins: tuple[str, ...] = ()
    is_down: bool = False


# Apps above add ways of their own.
OTHER_WAYS: list[Callable[[HttpRequest, DreamBoard], list[Way]]] = []


def ways_to_pay(request: HttpRequest, board: DreamBoard) -> list[Way]:
    ways = []
    for gateway in registry.offered(board.mode, board.currency):
        way = _through(gateway)
        if isinstance(gateway, CardGateway) and isinstance(request.user, User):
            way.can_save_card = True
            cards = SavedCard.objects.filter(user=request.user, **gateway.columns)
            ways += [_with_saved_card(card) for card in cards]
        ways.append(way)
    return ways + [way for offer in OTHER_WAYS for way in offer(request, board)]


def _with_saved_card(card: SavedCard) -> Way:
    def begin(contribution: Contribution) -> str:
        work.perform_now(charge_saved_card(contribution, card))
        return reverse("guest:returned", args=[contribution.pk])

    return Way(
        name=card.pk,
        provider=card.provider,
        label=_("Your saved card, charged at once"),
        method=card.label,
        begin=begin,
        acts_for_user=True,
    )


def _through(gateway: Gateway) -> Way:
    def begin(contribution: Contribution) -> str:
        opened = checkout.open_checkout(gateway, contribution)
        if opened.fields or opened.is_for_app:
            return reverse("guest:hand-over", args=[contribution.pk])
        return opened.url

    return Way(
        name=gateway.name,
        provider=gateway.name,
        label=gateway.label,
        method=str(gateway.method),
        begin=begin,
        needs_email=gateway.needs_email,
        origins=gateway.checkout_origins,
    )
