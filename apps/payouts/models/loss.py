from django.db import models
from django.utils import timezone

from apps.boards.models import DreamBoard
from apps.core.ids import id_field
from apps.partners.models import TenantModel


class LossMovement(TenantModel):
    """A change in what ChipIn has lost. A board's movements add up to what it owes us."""

    class Kind(models.TextChoices):
        SHORTFALL = "shortfall", "The pot could not cover money that had already left"
        FROM_POT = "from_pot", "Recovered from the pot"
        FROM_WALLET = "from_wallet", "Recovered from a wallet"
        DISPUTE_WON = "dispute_won", "Recovered by a won dispute"
        PAID_TWICE = "paid_twice", "A payout was paid twice"
        REFUNDED_TWICE = "refunded_twice", "The provider refunded what we had refunded"
        CHARGED_BACK_TWICE = "charged_back_twice", "What we had refunded was charged back"
        REFUNDED_UNPAID = "refunded_unpaid", "We refunded a payment that never came"

    # These also change the board's pot, by the same amount.
    POT_KINDS = (Kind.SHORTFALL, Kind.FROM_POT)

    id = id_field("los")
    # Empty where a guest, and not the family, has the money.
    board = models.ForeignKey(
        DreamBoard, models.PROTECT, null=True, blank=True, related_name="loss_movements"
    )
    kind = models.CharField(max_length=24, choices=Kind)
    # The refund, payment, payout or wallet that it is about.
    subject_id = models.CharField(max_length=32, db_index=True, db_collation="C")
    currency = models.CharField(max_length=8)
    # Above zero is a loss, and below zero a recovery.
    amount_cents = models.BigIntegerField()
    # The fee that goes with it in the pot's totals. It moves no money.
    fee_cents = models.BigIntegerField(default=0)
    reversed_at = models.DateTimeField(null=True, blank=True)
    created_at = models.DateTimeField(default=timezone.now)

    def __str__(self) -> str:
        return self.pk


def outstanding_loss(board: DreamBoard) -> int:
    """Return the cents that ChipIn has lost on a board, and not recovered."""
    return int(board.loss_movements.aggregate(total=models.Sum("amount_cents", default=0))["total"])
