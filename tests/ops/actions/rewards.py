from tests.api.routes.rewards import add_request
from tests.ops.actions import ADMINISTRATOR, FINANCE, Action
from tests.support.factories import PartnerFactory
from tests.support.rewards import add_member, with_rewards


def pool_request():
    return add_request(PartnerFactory(), "live")


ACTIONS = {
    "partner.invite": Action(ADMINISTRATOR, PartnerFactory, {"email": "new@example.com"}),
    "partner.add_pool": Action(
        FINANCE, lambda: PartnerFactory(rewards_enabled=True), {"name": "Schools"}
    ),
    "member.remove": Action(ADMINISTRATOR, lambda: add_member(PartnerFactory())),
    "pool.allocate": Action(FINANCE, lambda: with_rewards(PartnerFactory()).pool, {"points": 500}),
    "poolrequest.approve": Action(FINANCE, pool_request),
    "poolrequest.reject": Action(FINANCE, pool_request),
}
