"""Cards that signed-in guests keep for the next party."""

from django.db import transaction

from apps.accounts.models import User
from apps.contributions.asking import retrying_gateway
from apps.contributions.models import CardRemoval, Contribution, SavedCard
from apps.core import audit, work
from apps.gateways.cards import CardGateway
from apps.gateways.types import Card


@transaction.atomic
def keep_card(*, contribution_id: str, card: Card) -> None:
    """Once, and only if the guest asked, so that no later report brings a forgotten one back."""
    contribution = Contribution.objects.lock(contribution_id)
    if not contribution.saves_card:
        return
    account = {"provider": contribution.provider, "mode": contribution.mode, "token": card.token}
    contribution.saves_card = False
    if contribution.user or contribution.monthly_gift_id:
        contribution.card = SavedCard.objects.create(
            user=contribution.user, label=card.label[:40], **account
        )
    else:  # they deleted their account while the payment was under way
        CardRemoval.objects.create(**account)
    contribution.save(update_fields=["saves_card", "card"])


@transaction.atomic
def forget_card(*, card_id: str, actor: audit.Actor) -> None:
    for card in SavedCard.objects.select_for_update().filter(pk=card_id):
        CardRemoval.objects.create(provider=card.provider, mode=card.mode, token=card.token)
        audit.record("card.forgotten", card, actor=actor)
        card.delete()
        work.nudge(CardRemoval)


def forget_all_cards(user: User, *, actor: audit.Actor) -> None:
    for card_id in SavedCard.objects.filter(user=user).values_list("pk", flat=True):
        forget_card(card_id=card_id, actor=actor)


def remove_at_provider(removal: CardRemoval) -> None:
    with retrying_gateway(removal.provider, removal.mode) as gateway:
        if not isinstance(gateway, CardGateway):
            raise work.GiveUp(f"{gateway.label} keeps no cards.")
        if removal.token and not gateway.forget_card(removal.token):
            raise work.TryAgain(f"{gateway.label} is still deleting the card.")
    CardRemoval.objects.filter(pk=removal.pk).update(token="")
