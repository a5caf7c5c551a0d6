from django.db import models

from apps.core.encryption import EncryptedField


class Cause(models.Model):
    """A charity that parents can choose. A board stores a copy, so later edits do not change it."""

    slug = models.SlugField(unique=True, help_text="The API's cause_id.")
    name = models.CharField(max_length=120)
    impact_description = models.CharField(
        max_length=300, help_text="What a gift does, in one sentence that guests will read."
    )
    is_active = models.BooleanField(default=True, help_text="Offered for new boards.")
    position = models.PositiveSmallIntegerField(default=0, help_text="Lower comes first.")
    # Where a rail sends the site's donations to it.
    bank_account = EncryptedField(null=True, blank=True)

    class Meta:
        ordering = ["position", "name"]

    def __str__(self) -> str:
        return self.name

    def as_gift_data(self) -> dict[str, str]:
        return {
            "cause_id": self.slug,
            "cause_name": self.name,
            "impact_description": self.impact_description,
        }
