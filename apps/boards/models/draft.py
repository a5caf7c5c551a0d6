from django.db import models

from apps.accounts.models import User
from apps.boards.models.picture import Picture
from apps.core.encryption import EncryptedField


class Draft(models.Model):
    """A parent's progress through the wizard. It becomes a board when they publish it."""

    owner = models.OneToOneField(User, models.CASCADE, primary_key=True, related_name="+")
    # Each step's fields exactly as typed, valid or not. They may hold bank details.
    typed = EncryptedField(default=dict)
    photo = models.ForeignKey(Picture, models.SET_NULL, null=True, blank=True, related_name="+")
    gift_picture = models.ForeignKey(
        Picture, models.SET_NULL, null=True, blank=True, related_name="+"
    )
    updated_at = models.DateTimeField(auto_now=True, db_index=True)

    def __str__(self) -> str:
        return f"Draft of {self.owner_id}"
