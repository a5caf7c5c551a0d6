from datetime import timedelta

from django.db import models

from apps.core.encryption import EncryptedField
from apps.core.ids import id_field
from apps.core.modes import Mode
from apps.core.work import Work


class Notification(Work):
    """A provider's webhook, stored before it is processed. Only authenticated ones are stored."""

    id = id_field("ntf")
    provider = models.CharField(max_length=16)
    mode = models.CharField(max_length=4, choices=Mode)
    digest = models.CharField(max_length=64, db_collation="C")
    # The raw bytes as Latin-1 text. They can hold a payer's name and bank.
    body = EncryptedField()

    retry_delays = tuple(timedelta(minutes=m) for m in (0.25, 1, 2, 5, 15, 60, 180, 720))
    slots = 6

    class Meta(Work.Meta):
        indexes = [*Work.Meta.indexes, models.Index(fields=["created_at"], name="notification_age")]
        constraints = [
            models.UniqueConstraint(fields=["digest", "provider", "mode"], name="stored_once")
        ]

    def __str__(self) -> str:
        return self.pk

    @property
    def raw_body(self) -> bytes:
        return str(self.body).encode("latin-1")
