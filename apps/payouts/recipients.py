from typing import Any

from apps.boards.banks import masked
from apps.boards.models import DreamBoard, PayoutMethod


def recipient_of(board: DreamBoard, payout_type: str) -> dict[str, Any]:
    """Where a payout goes, as partners and events see it. Bank details stay on the board."""
    if payout_type == PayoutMethod.PHILANTHROPY_DONATION:
        return {name: board.cause.get(name, "") for name in ("cause_id", "cause_name")}
    recipient = {"email": board.payout_email}
    if product_url := board.gift_data.get("product_url"):
        recipient["product_url"] = product_url
    if payout_type == PayoutMethod.BANK_TRANSFER and board.bank_account:
        recipient["bank_account"] = masked(board.bank_account)
    return recipient
