from datetime import timedelta

from django.db import models
from django.db.models import Q

from apps.core.ids import id_field
from apps.core.work import Work
from apps.treasury.models.base import CashRecord


class UsdtTransaction(CashRecord, Work):
    """USDT that a person says they have moved. The work is to find it on the chain."""

    class Kind(models.TextChoices):
        SWEEP = "sweep", "Sweep to our wallet"
        SALE = "sale", "Sale for rand"
        REFUND = "refund"

    id = id_field("utx")
    kind = models.CharField(max_length=8, choices=Kind)
    txid = models.CharField(max_length=64, blank=True, db_collation="C")
    # For a refund: its `InvoiceRefund`, which is deleted if it was never sent.
    refund_id = models.CharField(max_length=32, blank=True, db_index=True, db_collation="C")
    # For a sale: what the exchange will pay into our bank, after its fees.
    proceeds_cents = models.PositiveBigIntegerField(default=0)
    # As the chain shows them.
    from_addresses_micros = models.PositiveBigIntegerField(default=0)
    from_wallet_micros = models.PositiveBigIntegerField(default=0)
    verified_at = models.DateTimeField(null=True, blank=True)
    is_cancelled = models.BooleanField(default=False)

    retry_delays = tuple(timedelta(minutes=m) for m in (0.1, 0.5, 1, 2, 5, 30, 120))

    class Meta(Work.Meta):
        verbose_name = "USDT transaction"
        constraints = [
            models.UniqueConstraint(
                fields=["txid", "kind"],
                condition=Q(refund_id="", is_cancelled=False),
                name="usdt_transaction_once",
            )
        ]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} {self.txid}".strip()

    @property
    def micros(self) -> int:
        return self.from_addresses_micros + self.from_wallet_micros
