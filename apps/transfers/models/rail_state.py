from django.db import models


class RailStateQuerySet(models.QuerySet["RailState"]):
    def of(self, rail: str) -> "RailState":
        return self.get_or_create(pk=rail)[0]

    def lock(self, rail: str) -> "RailState":
        """Take the lock under which transfers start. It comes before any board's or wallet's."""
        return self.select_for_update().get_or_create(pk=rail)[0]


class RailState(models.Model):
    """A rail's switch, and its balance when we last asked."""

    id = models.CharField(primary_key=True, max_length=16)
    is_stopped = models.BooleanField(default=False)
    balance_cents = models.BigIntegerField(null=True, blank=True)
    balance_read_at = models.DateTimeField(null=True, blank=True)

    objects = RailStateQuerySet.as_manager()

    class Meta:
        verbose_name = verbose_name_plural = "switch and balance of automatic transfers"

    def __str__(self) -> str:
        return (
            "Automatic transfers are stopped" if self.is_stopped else "Automatic transfers are on"
        )
