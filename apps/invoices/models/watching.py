from datetime import timedelta

from django.db import models

from apps.core.ids import id_field
from apps.core.work import Work
from apps.invoices.models.invoice import Invoice

_BACKOFF_DELAYS = tuple(timedelta(seconds=s) for s in (5, 10, 20, 40, 80, 160))


class Watch(Work):
    """The next poll of an invoice's address. `attempts` counts consecutive failures."""

    invoice = models.OneToOneField(Invoice, models.PROTECT, primary_key=True, related_name="watch")

    # For two days, which outlasts a used-up daily quota.
    retry_delays = _BACKOFF_DELAYS + (timedelta(minutes=5),) * 576
    lease = timedelta(minutes=2)
    slots = 3

    class Meta(Work.Meta):
        verbose_name_plural = "watches"

    def __str__(self) -> str:
        return self.invoice_id


class Lookup(Work):
    """A transaction that ops submitted, because TronGrid's list may have missed it."""

    id = id_field("lkp")
    invoice = models.ForeignKey(Invoice, models.PROTECT, related_name="lookups")
    txid = models.CharField(max_length=64)

    retry_delays = _BACKOFF_DELAYS
    slots = 1

    class Meta(Work.Meta):
        pass

    def __str__(self) -> str:
        return self.txid
