from apps.transfers.models.payee_account import PayeeAccount
from apps.transfers.models.rail_state import RailState
from apps.transfers.models.transfer import (
    CURRENT_STATUSES,
    SENT_STATUSES,
    UNDER_WAY_STATUSES,
    UNSENT_STATUSES,
    RailTransfer,
    TransferStatus,
    Wait,
)

__all__ = [
    "CURRENT_STATUSES",
    "SENT_STATUSES",
    "UNDER_WAY_STATUSES",
    "UNSENT_STATUSES",
    "PayeeAccount",
    "RailState",
    "RailTransfer",
    "TransferStatus",
    "Wait",
]
