import re
from collections.abc import Sequence
from typing import Any

from django.db import transaction
from django.db.models import Exists, OuterRef, QuerySet

from apps.contributions.models import DonationLink
from apps.core import audit
from apps.core.ids import new_id
from apps.partners.tenants import Tenant
from apps.rewards.models import Action, Award, RewardUser
from apps.rewards.postings import lock_points
from apps.rewards.shares import Stakeholder


@transaction.atomic
def create_user(
    *, tenant: Tenant, external_user_id: str, **details: Any
) -> tuple[RewardUser, bool]:
    """Return the user, and whether they were created. An existing one is left unchanged."""
    lock_points(tenant)
    return RewardUser.objects.get_or_create(
        **tenant.columns, external_user_id=external_user_id, defaults=details
    )


@transaction.atomic
def update_user(*, user: RewardUser, actor: audit.Actor, **changes: Any) -> RewardUser:
    RewardUser.objects.filter(pk=user.pk).update(**changes, is_from_link=False)
    audit.record("reward_user.changed", user, actor=actor, fields=sorted(changes))
    user.refresh_from_db()
    return user


def organization_user_id(organization_id: str) -> str:
    """Return the external user id for an organisation.

    A board's cause can have any text as its id, and a user's id must fit in a path.
    """
    return "org:" + re.sub(r"[^\w.:@+|=~-]", "-", organization_id, flags=re.ASCII)[:100]


def find_user(tenant: Tenant, stakeholder: Stakeholder) -> RewardUser | None:
    """Find a stakeholder's user by external id or, if they have none, by email."""
    users = RewardUser.objects.filter(**tenant.columns).order_by("created_at")
    if stakeholder.external_user_id:
        return users.filter(external_user_id=stakeholder.external_user_id).first()
    email = stakeholder.details.get("email")
    return users.filter(email=email).first() if email else None


def add_user(tenant: Tenant, stakeholder: Stakeholder) -> RewardUser:
    """Create a stakeholder's user, under our own id if the partner gave none.

    The caller holds the points lock.
    """
    own_id = new_id("ru")
    return RewardUser.objects.create(
        **tenant.columns,
        id=own_id,
        external_user_id=stakeholder.external_user_id or own_id,
        **stakeholder.details,
    )


def has_other_details(action: Action, stakeholders: Sequence[Stakeholder]) -> bool:
    """Say whether an action gave an address or a name that its user does not have."""
    if not any(any(each.details.values()) for each in stakeholders):
        return False
    awards = action.awards.select_related("user")  # none, if it failed
    return any(
        value not in ("", getattr(award.user, name))
        for award, stakeholder in zip(awards, stakeholders, strict=False)
        for name, value in stakeholder.details.items()
    )


def erase_givers(users: QuerySet[RewardUser]) -> None:
    """Erase the personal details that came from donation links. The users' points stay."""
    users.filter(is_from_link=True).update(
        email="", first_name="", last_name="", is_from_link=False
    )


def erase_givers_of_erased_boards() -> None:
    """Erase the details of givers who are linked to no board that is not erased."""
    still_named = Award.objects.filter(
        user=OuterRef("pk"),
        action__contribution__isnull=False,
        action__contribution__board__erased_at=None,
    )
    # A reward that is delayed, as by an empty pool, has no award yet.
    still_linked = DonationLink.objects.filter(
        partner=OuterRef("partner"),
        mode=OuterRef("mode"),
        external_user_id=OuterRef("external_user_id"),
        board__erased_at=None,
    )
    erase_givers(RewardUser.objects.exclude(Exists(still_named)).exclude(Exists(still_linked)))
