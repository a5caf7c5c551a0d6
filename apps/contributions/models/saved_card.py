from django.db import models
from django.utils import timezone

from apps.accounts.models import User
from apps.core.encryption import EncryptedField
from apps.core.ids import id_field
from apps.core.modes import Mode


class SavedCard(models.Model):
    """A token that the provider can charge. The card's number never comes here."""

    id = id_field("card")
    # With none, the card serves one monthly gift and nothing else.
    user = models.ForeignKey(User, models.CASCADE, null=True, blank=True, related_name="+")
    provider = models.CharField(max_length=16)
    mode = models.CharField(max_length=4, choices=Mode)
    token = EncryptedField()
    label = models.CharField(max_length=40)
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["created_at"]

    def __str__(self) -> str:
        return self.label
