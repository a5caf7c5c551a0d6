from typing import Any

from apps.boards.models import DreamBoard
from apps.contributions.event_types import CONTRIBUTION_REFUNDED
from apps.contributions.models import Refund
from apps.core import audit
from apps.payouts.event_types import PAYOUT_COMPLETED, PAYOUT_CONFIRMATION_ACCEPTED, PAYOUT_FAILED
from apps.payouts.models import Payout
from apps.wallets import recovery, reimbursements


@PAYOUT_COMPLETED.subscribe
@PAYOUT_CONFIRMATION_ACCEPTED.subscribe
@PAYOUT_FAILED.subscribe
def reimburse_the_partner(*, payout: Payout, **others: Any) -> None:
    reimbursements.reimburse(payout)


@CONTRIBUTION_REFUNDED.subscribe
def recover_a_loss_from_wallets(*, refund: Refund, dream_board: DreamBoard, **others: Any) -> None:
    if refund.is_loss:
        recovery.recover_loss(dream_board, actor=audit.SYSTEM.because("A gift was taken back"))
