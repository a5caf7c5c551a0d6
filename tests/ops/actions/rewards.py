from apps.partners import second_factor
from tests.api.routes.rewards import add_request
from tests.ops.actions import ADMINISTRATOR, FINANCE, Action
from tests.support.factories import PartnerFactory
from tests.support.rewards import add_member, with_rewards
from tests.support.second_factor import code_for


def pool_request():
    return add_request(PartnerFactory(), "live")


def member_with_second_factor():
    member, secret = add_member(PartnerFactory()), second_factor.new_secret()
    second_factor.set_up(member=member, secret=secret, code=code_for(secret))
    return member


ACTIONS = {
    "partner.invite": Action(ADMINISTRATOR, PartnerFactory, {"email": "new@example.com"}),
    "partner.add_pool": Action(
        FINANCE, lambda: PartnerFactory(rewards_enabled=True), {"name": "Schools"}
    ),
    "member.remove": Action(ADMINISTRATOR, lambda: add_member(PartnerFactory())),
    "member.reset_second_factor": Action(ADMINISTRATOR, member_with_second_factor),
    "pool.allocate": Action(FINANCE, lambda: with_rewards(PartnerFactory()).pool, {"points": 500}),
    "poolrequest.approve": Action(FINANCE, pool_request),
    "poolrequest.reject": Action(FINANCE, pool_request),
}
