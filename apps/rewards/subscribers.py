from typing import Any

from django.db.models.signals import post_delete
from django.dispatch import receiver

from apps.accounts.models import User
from apps.contributions.event_types import CONTRIBUTION_RECEIVED, CONTRIBUTION_REFUNDED
from apps.contributions.models import Contribution
from apps.rewards import gifts, users
from apps.rewards.models import RewardUser


@CONTRIBUTION_RECEIVED.subscribe
def reward_a_linked_gift(*, contribution: Contribution, **others: Any) -> None:
    gifts.reward_gift(contribution)


@CONTRIBUTION_REFUNDED.subscribe
def reverse_a_refunded_gifts_reward(*, contribution: Contribution, **others: Any) -> None:
    gifts.reverse_refunded_part(contribution)


@receiver(post_delete, sender=User)
def blank_a_deleted_accounts_details(instance: User, **others: Any) -> None:
    users.erase_givers(RewardUser.objects.filter(email=instance.email))
