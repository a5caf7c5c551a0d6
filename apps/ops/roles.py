from django.db import models
from django.http import HttpRequest

from apps.accounts.models import User
from apps.core.audit import Actor


class Role(models.TextChoices):
    """A staff role, stored as a Django group of the same name. Every role can read."""

    SUPPORT = "support", "Support: reads"
    FINANCE = "finance", "Finance: moves money"
    ADMINISTRATOR = "administrator", "Administrator: partners, keys and staff"


FINANCE_OR_ADMINISTRATOR = (Role.FINANCE, Role.ADMINISTRATOR)


def roles_of(request: HttpRequest) -> frozenset[str]:
    """Return the user's roles.

    They are cached on the request, since every link and button on a page checks them.
    """
    if "ops.roles" not in request.META:
        user = request.user
        roles: list[str] = []
        if isinstance(user, User) and user.is_staff:
            groups = user.groups.filter(name__in=Role.values).values_list("name", flat=True)
            roles = Role.values if user.is_superuser else list(groups)
        request.META["ops.roles"] = frozenset(roles)
    return frozenset(request.META["ops.roles"])


def staff_actor(request: HttpRequest, reason: str = "") -> Actor:
    return Actor("staff", str(request.user.pk), reason)
