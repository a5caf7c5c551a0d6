from apps.core.audit import SYSTEM
from apps.core.ids import random_string
from apps.partners.tenants import Tenant
from apps.rewards import campaigns, pools, users
from apps.rewards.api.serializers.campaigns import NEW_CAMPAIGN_EXAMPLE
from tests.api.routes import Route
from tests.support.rewards import new_action, reward, with_rewards

READ, WRITE = "rewards:read", "rewards:write"


def enabled(partner, mode):
    with_rewards(partner, mode)
    return {}


def pool(partner, mode):
    return {"id": with_rewards(partner, mode).pool_id}


def campaign(partner, mode):
    created = with_rewards(partner, mode)
    reward(partner, mode)
    return {"id": created.pk}


def action(partner, mode):
    with_rewards(partner, mode)
    return {"id": reward(partner, mode).pk}


def movement(partner, mode):
    with_rewards(partner, mode)
    return {"id": reward(partner, mode).transactions.get().pk}


def user(partner, mode):
    action(partner, mode)
    return {"id": "thandi"}


def add_action(partner, mode, **values):
    reward(partner, mode)


def add_user(partner, mode):
    users.create_user(tenant=Tenant(partner.pk, mode), external_user_id=random_string(8))


def add_pool(partner, mode):
    pools.add_pool(tenant=Tenant(partner.pk, mode), name="More", actor=SYSTEM)


def add_request(partner, mode):
    return pools.request_points(
        tenant=Tenant(partner.pk, mode), amount=500, reason="Spring", actor=SYSTEM
    )


def add_campaign(partner, mode):
    campaigns.create_campaign(tenant=Tenant(partner.pk, mode), name="Spring", actor=SYSTEM)


ROUTES = [
    Route("GET /v1/partner/actions", READ, enabled, add_row=add_action),
    Route("GET /v1/partner/actions/{id}", READ, action),
    Route("POST /v1/partner/actions/submit", WRITE, enabled, new_action()),
    Route("POST /v1/partner/actions/bulk", WRITE, enabled, {"actions": [new_action(), {}]}),
    Route(
        "POST /v1/partner/actions/{id}/reverse",
        "actions:reverse",
        action,
        {"refund_idempotency_key": "r"},
    ),
    Route("GET /v1/partner/transactions", READ, enabled, add_row=add_action),
    Route("GET /v1/partner/transactions/{id}", READ, movement),
    Route("GET /v1/partner/users", READ, enabled, add_row=add_user),
    Route("POST /v1/partner/users", WRITE, enabled, {"external_user_id": "sipho"}),
    Route("GET /v1/partner/users/{id}", READ, user),
    Route("PATCH /v1/partner/users/{id}", WRITE, user, {"first_name": "Thandi"}),
    Route("GET /v1/partner/users/{id}/balance", READ, user),
    Route("GET /v1/partner/users/{id}/transactions", READ, user, add_row=add_action),
    Route(
        "POST /v1/partner/users/{id}/redemptions",
        WRITE,
        user,
        {"idempotency_key": "v", "amount": 5},
    ),
    Route("GET /v1/partner/token-pools", READ, enabled, add_row=add_pool),
    Route("GET /v1/partner/token-pools/{id}/balance", READ, pool),
    Route("POST /v1/partner/token-pools/request", WRITE, enabled, {"amount": 5, "reason": "More"}),
    Route("GET /v1/partner/token-pools/requests", READ, enabled, add_row=add_request),
    Route("GET /v1/partner/campaigns", READ, enabled, add_row=add_campaign),
    Route("POST /v1/partner/campaigns", WRITE, enabled, NEW_CAMPAIGN_EXAMPLE),
    Route("GET /v1/partner/campaigns/active", READ, enabled),
    Route("GET /v1/partner/campaigns/{id}", READ, campaign),
    Route("PATCH /v1/partner/campaigns/{id}", WRITE, campaign, {"limits": {"total_budget": 900}}),
    Route("GET /v1/partner/campaigns/{id}/analytics", READ, campaign),
]
