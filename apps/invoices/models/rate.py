from django.db import models

from apps.core.modes import Mode


class Rate(models.Model):
    """The last good quote. It is a row, so that guests can pay while Redis is down."""

    mode = models.CharField(primary_key=True, max_length=4, choices=Mode)
    rand = models.DecimalField(max_digits=16, decimal_places=8)
    quoted_at = models.DateTimeField()
    asked_at = models.DateTimeField()

    def __str__(self) -> str:
        return f"R{self.rand} to the USDT"
