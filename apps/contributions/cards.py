"""Saves and deletes the cards of signed-in guests and monthly gifts."""

from django.db import transaction

from apps.accounts.models import User
from apps.contributions.models import CardRemoval, Contribution, SavedCard
from apps.contributions.provider_queue import gateway_or_retry
from apps.core import audit, work
from apps.gateways.cards import CardGateway
from apps.gateways.types import Card


@transaction.atomic
def save_card(*, contribution_id: str, card: Card) -> None:
    """Save the card that paid a contribution, if the guest asked for that.

    It is saved only once, so that no later payment update restores a deleted card.
    """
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
def delete_card(*, card_id: str, actor: audit.Actor) -> None:
    """Delete a saved card, and queue the removal of its token at the provider."""
    for card in SavedCard.objects.select_for_update().filter(pk=card_id):
        CardRemoval.objects.create(provider=card.provider, mode=card.mode, token=card.token)
        audit.record("card.forgotten", card, actor=actor)
        card.delete()
        work.enqueue_on_commit(CardRemoval)


def delete_all_cards(user: User, *, actor: audit.Actor) -> None:
    for card_id in SavedCard.objects.filter(user=user).values_list("pk", flat=True):
        delete_card(card_id=card_id, actor=actor)


@work.handler(CardRemoval)
def remove_at_provider(removal: CardRemoval) -> None:
    with gateway_or_retry(removal.provider, removal.mode) as gateway:
        if not isinstance(gateway, CardGateway):
            raise work.PermanentError(f"{gateway.label} keeps no cards.")
        if removal.token and not gateway.delete_card(removal.token):
            raise work.RetryableError(f"{gateway.label} is still deleting the card.")
    CardRemoval.objects.filter(pk=removal.pk).update(token="")
