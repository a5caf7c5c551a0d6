"""Sample data for the OpenAPI document."""

from apps.boards.api.examples import BOARD

PAYOUT = {
    "id": "po_1mjd9r2c5w8k3b7n0x4tqe6v",
    "dream_board_id": BOARD["id"],
    "dream_board_external_id": BOARD["external_id"],
    "type": "takealot_gift_card",
    "purpose": "gift",
    "currency": "ZAR",
    "gross_cents": 125000,
    "fee_cents": 3750,
    "net_cents": 121250,
    "status": "pending",
    "on_hold": False,
    "claimed_by": None,
    "recipient_data": {"email": "parent@example.com"},
    "external_ref": None,
    "error_code": None,
    "error_message": None,
    "created_at": "2027-03-12T22:00:00Z",
    "completed_at": None,
}
CLOSED_BOARD = {
    **BOARD,
    "status": "closed",
    "raised_cents": 125000,
    "payouts": [PAYOUT],
}
