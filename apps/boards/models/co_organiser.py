from datetime import timedelta
from typing import Self

from django.db import models
from django.utils import timezone

from apps.accounts.models import User
from apps.core.ids import id_field

INVITATION_LIFETIME = timedelta(days=14)


class CoOrganiserQuerySet(models.QuerySet["CoOrganiser"]):
    def open_invitations(self) -> Self:
        return self.filter(user=None, invited_at__gt=timezone.now() - INVITATION_LIFETIME)


class CoOrganiser(models.Model):
    """A board's second organiser, who can see, share and thank, and has no say over its money."""

    id = id_field("org")
    board = models.OneToOneField("boards.DreamBoard", models.CASCADE, related_name="co_organiser")
    # The address that was invited, until it accepts. Access then follows the account.
    email = models.EmailField(blank=True, db_index=True)
    user = models.ForeignKey(User, models.CASCADE, null=True, blank=True, related_name="+")
    invited_at = models.DateTimeField(default=timezone.now)

    objects = CoOrganiserQuerySet.as_manager()

    def __str__(self) -> str:
        return self.pk

    @property
    def address(self) -> str:
        return self.user.email if self.user else self.email

    @property
    def has_expired(self) -> bool:
        return self.user_id is None and self.invited_at <= timezone.now() - INVITATION_LIFETIME
