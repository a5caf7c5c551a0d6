"""Sample data for the OpenAPI document."""

BALANCE = {"currency": "ZAR", "owed_cents": 19400, "settling_cents": 121250}
SETTLEMENT = {
    "id": "trf_1mjdc2e6w4h8q1z5k7n3b9xt",
    "status": "processing",
    "currency": "ZAR",
    "amount_cents": 121250,
    "bank_account": "Capitec ••••7890",
    "bank_reference": "TRFZ5K7N3B9XT",
    "external_ref": None,
    "created_at": "2027-03-15T07:00:00Z",
    "completed_at": None,
}
BALANCE_TRANSACTION = {
    "id": "ent_1mjdc2e6w7r2v5y8d0g4m6ps",
    "type": "settlement",
    "currency": "ZAR",
    "amount_cents": -121250,
    "payout_id": None,
    "purchase_id": None,
    "settlement_id": SETTLEMENT["id"],
    "created_at": SETTLEMENT["created_at"],
}
