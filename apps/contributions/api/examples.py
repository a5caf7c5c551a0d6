"""Sample data for the OpenAPI document."""

from apps.boards.api.examples import BOARD

CONTRIBUTION = {
    "id": "con_1mjd5t7b2n9k4w0x8r3qzv6c",
    "dream_board_id": BOARD["id"],
    "dream_board_external_id": BOARD["external_id"],
    "contributor_name": "Gogo",
    "message": "Happy birthday!",
    "currency": "ZAR",
    "amount_cents": 20000,
    "fee_cents": 600,
    "net_cents": 19400,
    "refunded_cents": 0,
    "payment_status": "completed",
    "provider": "payfast",
    "created_at": "2027-01-22T14:29:00Z",
    "completed_at": "2027-01-22T14:30:00Z",
}
REFUND = {
    "id": "re_1mjd6w3x8c2k7n5b0t9rqv4h",
    "contribution_id": CONTRIBUTION["id"],
    "currency": "ZAR",
    "amount_cents": 5000,
    "fee_cents": 150,
    "status": "pending",
    "cause": "requested",
    "reason": "The guest meant R150.",
    "created_at": "2027-01-23T08:00:00Z",
    "completed_at": None,
}
