from apps.rewards.models.action import Action, ActionStatus, Award, Transaction
from apps.rewards.models.campaign import ActionType, Campaign, Restriction
from apps.rewards.models.pool import Pool, PoolRequest
from apps.rewards.models.user import RewardUser

__all__ = [
    "Action",
    "ActionStatus",
    "ActionType",
    "Award",
    "Campaign",
    "Pool",
    "PoolRequest",
    "Restriction",
    "RewardUser",
    "Transaction",
]
