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


def roles_held(user: User) -> frozenset[str]:
    """Return a person's roles. A superuser has them all."""
    if not user.is_staff:
        return frozenset()
    groups = user.groups.filter(name__in=Role.values).values_list("name", flat=True)
    return frozenset(Role.values if user.is_superuser else groups)


def roles_of(request: HttpRequest) -> frozenset[str]:
    """Return the user's roles.

    They are cached on the request, since every link and button on a page checks them.
    """
    if "ops.roles" not in request.META:
        user = request.user
        request.META["ops.roles"] = roles_held(user) if isinstance(user, User) else frozenset()
    return frozenset(request.META["ops.roles"])


def staff_actor(request: HttpRequest, reason: str = "") -> Actor:
    return Actor("staff", str(request.user.pk), reason)
