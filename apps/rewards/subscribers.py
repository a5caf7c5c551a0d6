from typing import Any

from django.db.models.signals import post_delete
from django.dispatch import receiver

from apps.accounts.models import User
from apps.contributions.event_types import CONTRIBUTION_RECEIVED, CONTRIBUTION_REFUNDED
from apps.contributions.models import Contribution
from apps.rewards import gifts, users
from apps.rewards.models import RewardUser


@CONTRIBUTION_RECEIVED.subscribe
def reward_linked_gift(*, contribution: Contribution, **kwargs: Any) -> None:
    gifts.reward_gift(contribution)


@CONTRIBUTION_REFUNDED.subscribe
def reverse_reward_on_refund(*, contribution: Contribution, **kwargs: Any) -> None:
    gifts.reverse_refunded_part(contribution)


@receiver(post_delete, sender=User)
def erase_details_of_deleted_account(instance: User, **kwargs: Any) -> None:
    users.erase_givers(RewardUser.objects.filter(email=instance.email))
