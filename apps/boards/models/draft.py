from django.db import models

from apps.accounts.models import User
from apps.boards.models.picture import Picture
from apps.core.encryption import EncryptedField


class BaseDraft(models.Model):
    # Each step's fields exactly as typed, valid or not. They may hold bank details.
    typed = EncryptedField(default=dict)
    photo = models.ForeignKey(Picture, models.SET_NULL, null=True, blank=True, related_name="+")
    gift_picture = models.ForeignKey(
        Picture, models.SET_NULL, null=True, blank=True, related_name="+"
    )
    updated_at = models.DateTimeField(auto_now=True, db_index=True)

    class Meta:
        abstract = True


class Draft(BaseDraft):
    """A parent's progress through the wizard. It becomes a board when they publish it."""

    owner = models.OneToOneField(User, models.CASCADE, primary_key=True, related_name="+")
    # It came from a browser that its owner may never have used, so its payout must be checked.
    is_from_elsewhere = models.BooleanField(default=False, db_default=False)

    def __str__(self) -> str:
        return f"Draft of {self.owner_id}"


class VisitorDraft(BaseDraft):
    """The progress of someone who has not signed in. It becomes a `Draft` when they do."""

    browser_key = models.CharField(max_length=64, primary_key=True, db_collation="C")
    # The address that was last mailed a link for it, and the key in that link's next path.
    email = models.EmailField(blank=True, db_index=True)
    claim_key = models.CharField(max_length=32, blank=True)

    def __str__(self) -> str:
        return f"Visitor's draft {self.browser_key[:8]}"
