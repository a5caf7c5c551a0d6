from django.db import models
from django.utils import timezone

from apps.core.ids import id_field
from apps.core.modes import Mode
from apps.partners.models import Member


class ApiLogin(models.Model):
    """A member's sign-in through the API, and the one refresh token that can continue it."""

    id = id_field("rft")
    member = models.ForeignKey(Member, models.CASCADE, related_name="+")
    mode = models.CharField(max_length=4, choices=Mode)
    # The member's `get_session_auth_hash()` at the sign-in, so that a new password ends it.
    stamp = models.CharField(max_length=128)
    token_hash = models.CharField(max_length=64)
    previous_token_hash = models.CharField(max_length=64, blank=True)
    refreshed_at = models.DateTimeField(default=timezone.now)
    expires_at = models.DateTimeField()

    def __str__(self) -> str:
        return self.pk
