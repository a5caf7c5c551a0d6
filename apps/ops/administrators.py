"""Works out whether an administrator needs a second, and who that can be."""

from django.db.models import Q, QuerySet

from apps.accounts.models import User
from apps.accounts.second_person import linked_accounts
from apps.ops.models import Authenticator, FormerAdministrator
from apps.ops.roles import Role


def enrolled() -> QuerySet[User]:
    """Return the administrators who have set up a sign-in, even if it has since been reset."""
    return User.objects.filter(
        Q(groups__name=Role.ADMINISTRATOR) | Q(is_superuser=True),
        is_staff=True,
        is_active=True,
        pk__in=Authenticator.objects.values("user"),
    ).distinct()


def is_alone(user_id: str) -> bool:
    return not (enrolled().exclude(pk=user_id).exists() or _was_another_removed(user_id))


def possible_approvers(*, requester_id: str, subject_id: str) -> set[str]:
    """Return the ids of the administrators who may approve a request.

    One who is linked to the requester may do so only while there has been no one else, as in a
    new team's first week. Those whom the two of them enrol are then linked to each other too.
    """
    others = set(enrolled().exclude(pk=requester_id).values_list("pk", flat=True))
    independent = others - linked_accounts(requester_id, among=others)
    if independent or _was_another_removed(requester_id):
        return independent - {subject_id}
    return others - {subject_id}


def _was_another_removed(user_id: str) -> bool:
    return FormerAdministrator.objects.exclude(user=user_id).exists()
