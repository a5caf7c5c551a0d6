# Task, and how many seconds between its runs.
REWARDS_SCHEDULE: dict[str, int] = {"apps.contributions.tasks.charge_monthly_gifts": 60}
# Names for enums in the OpenAPI document.
REWARDS_ENUMS: dict[str, str] = {
    "ActionStatus": "apps.rewards.models.ActionStatus",
    "ActionType": "apps.rewards.models.ActionType",
    "CampaignStatus": "apps.rewards.models.Campaign.Status",
    "CampaignTemplate": "apps.rewards.models.Campaign.Template",
    "PoolRequestStatus": "apps.rewards.models.PoolRequest.Status",
    "PoolStatus": "apps.rewards.models.Pool.Status",
    "RewardTransactionStatus": "apps.rewards.models.Transaction.Status",
    "RewardTransactionType": "apps.rewards.models.Transaction.Type",
    "Currency": "apps.core.money.Currency",
    "Health": "apps.portal.figures.Health",
}
