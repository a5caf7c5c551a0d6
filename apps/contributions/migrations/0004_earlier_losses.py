from typing import Any

from django.apps.registry import Apps
from django.db import migrations
from django.db.models import Sum


def record_earlier_losses(apps: Apps, schema_editor: object) -> None:
    """Give each loss and recovery in 1.0.0's ledger its movement. The ledger is not changed."""
    movements = apps.get_model("payouts", "LossMovement").objects

    def record(row: Any, *, payment: Any, board_id: str | None, **fields: Any) -> None:
        if fields["amount_cents"] or fields.get("fee_cents"):
            movements.create(
                partner_id=row.partner_id,
                mode=row.mode,
                board_id=board_id,
                subject_id=row.pk,
                currency=payment.currency,
                created_at=row.created_at,
                **fields,
            )

    refunds: Any = apps.get_model("contributions", "Refund").objects
    for refund in refunds.filter(is_loss=True, payment__place="pot"):
        record(
            refund,
            payment=refund.payment,
            board_id=refund.payment.contribution.board_id,
            kind="shortfall",
            amount_cents=refund.amount_cents - refund.tip_cents - refund.fee_cents,
            fee_cents=refund.fee_cents,
        )

    payments: Any = apps.get_model("contributions", "Payment").objects
    for payment in payments.filter(place="written_back").order_by("created_at"):
        kept_cents = payment.amount_cents - payment.refunded_cents
        board_id = payment.contribution and payment.contribution.board_id
        lost = movements.filter(board_id=board_id).exclude(board=None)
        board_cents = min(kept_cents, lost.aggregate(all=Sum("amount_cents", default=0))["all"])
        for owner, cents in ((board_id, board_cents), (None, kept_cents - board_cents)):
            record(
                payment, payment=payment, board_id=owner, kind="dispute_won", amount_cents=-cents
            )


class Migration(migrations.Migration):
    dependencies = [
        ("contributions", "0003_unclaimed_money"),
        ("payouts", "0003_claims_and_losses"),
    ]

    operations = [migrations.RunPython(record_earlier_losses, migrations.RunPython.noop)]
