"""Sample data for the OpenAPI document."""

USER_ID = "wus_1mjdb7v4h2q9x5c8k3n6wzr0"
WALLET = {
    "id": "wlt_1mjdb7v4h8t2m6d0y4f7sge3",
    "user_id": USER_ID,
    "currency": "ZAR",
    "balance_cents": 121250,
    "status": "active",
    "monthly_limit_cents": 20000,
    "limit_remaining_cents": 20000,
    "created_at": "2027-03-14T08:00:00Z",
    "updated_at": "2027-03-14T08:00:00Z",
}
NEW_PURCHASE = {
    "wallet_id": WALLET["id"],
    "amount_cents": 2900,
    "currency": "ZAR",
    "description": "R29 of airtime",
    "metadata": {"phone_number": "+27820000000", "product_id": "airtime-29"},
}
PURCHASE = {
    "id": "txn_1mjdb8a1p5r7k2w9c4x0hve6",
    "type": "credit_purchase",
    "user_id": USER_ID,
    "partner_wallet_id": "pwl_1mjdb8a1p3n8z6b2t5q9dkm4",
    **NEW_PURCHASE,
    "status": "pending",
    "failure_reason": None,
    "reversal_reason": None,
    "created_at": "2027-03-14T08:01:00Z",
    "updated_at": "2027-03-14T08:01:00Z",
    "completed_at": None,
    "reversed_at": None,
}
