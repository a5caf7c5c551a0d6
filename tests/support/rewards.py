import itertools

from django.test import Client

from apps.contributions.donations.links import create_link
from apps.core.audit import SYSTEM
from apps.partners import keys
from apps.partners.models import Member
from apps.partners.tenants import Tenant
from apps.rewards import actions, campaigns, pools
from apps.rewards.shares import Stakeholder
from tests.support.api import Api
from tests.support.pages import submit

SITE = "https://shop.example"
PASSWORD = "a long sample password"
_numbers = itertools.count(1)


def with_rewards(partner, mode="live", points=1_000_000):
    """Enable rewards and tips, and return the default campaign with these points in its pool."""
    partner.rewards_enabled = partner.tips_enabled = True
    partner.save()
    campaign = campaigns.default_campaign(Tenant(partner.pk, mode))
    if points:
        pools.allocate(pool=campaign.pool, points=points, actor=SYSTEM)
    return campaign


def new_action(amount=100_00, user="thandi", **changes):
    """Return a valid body for POST /v1/partner/actions/submit."""
    return {
        "idempotency_key": f"key-{next(_numbers)}",
        "action_type": "donation",
        "amount": amount,
        "stakeholders": [{"stakeholder_type_code": "donor", "partner_user_id": user}],
        **changes,
    }


def reward(partner, mode="live", amount=100_00, user="thandi", **changes):
    fields = new_action(amount, **{"stakeholders": [Stakeholder("donor", user)], **changes})
    return actions.submit_action(tenant=Tenant(partner.pk, mode), **fields)


def link_to(board, amount_cents=200_00, **fields):
    return create_link(board=board, amount_cents=amount_cents, actor=SYSTEM, **fields)


class Widget(Api):
    """A script on the partner's page, with a publishable key."""

    def __init__(self, partner, origin=SITE):
        tenant = Tenant(partner.pk, "live")
        issued = keys.issue_publishable_key(
            tenant=tenant, name="Site", origins=[SITE], actor=SYSTEM
        )
        super().__init__(issued.secret, issued.key)
        self.origin = origin

    def send(self, *args, headers=None, **options):
        origin = {"Origin": self.origin} if self.origin else {}
        return super().send(*args, headers={**origin, **(headers or {})}, **options)


def add_member(partner, role="admin", email=None):
    email = email or f"member{next(_numbers)}@example.com"
    member = Member(partner=partner, email=email, role=role, joined_at=partner.created_at)
    member.set_password(PASSWORD)
    member.save()
    return member


def signed_in(member):
    client = Client(enforce_csrf_checks=True)
    assert (
        submit(client, "/portal/sign-in", email=member.email, password=PASSWORD).status_code == 302
    )
    return client
