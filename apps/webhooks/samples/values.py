"""What samples say. No id names a real object, and no address can receive anything.

A `timedelta` stands for that long from now. A field that is left out gets a value from its class,
and a status that is left out is the last word of the event's type, where that is one.
"""

from datetime import timedelta
from typing import Any

_NOW = timedelta()
_EMAIL = "sample@example.invalid"
_PRODUCT_URL = "https://shop.example.invalid/telescope"
_METADATA = {"order_id": "sample-1001"}

COMMON: dict[str, Any] = {
    "id": "sample",
    "dream_board_id": "db_sample",
    "external_id": "sample-1001",
    "dream_board_external_id": "sample-1001",
    "metadata": _METADATA,
    "created_at": timedelta(hours=-1),
}

# By their key in an event's `data`.
OBJECTS: dict[str, dict[str, Any]] = {
    "dream_board": {
        "id": "db_sample",
        "slug": "sample",
        "child_name": "Sample",
        "gift_type": "takealot_product",
        "gift_data": {
            "product_name": "A sample telescope",
            "product_price": 1455_00,
            "product_url": _PRODUCT_URL,
            "product_image": None,
        },
        "payout_method": "takealot_gift_card",
        "payout_email": _EMAIL,
        "overflow_gift_data": {
            "cause_id": "sample",
            "cause_name": "A sample cause",
            "impact_description": None,
        },
        "goal_cents": 1500_00,
        "message": "This is a sample. No such board exists.",
        "language": "en",
        "deadline": timedelta(days=14),
        "public_url": "https://chipin.example.invalid/sample",
    },
    "contribution": {
        "id": "con_sample",
        "contributor_name": "Sample guest",
        "message": "This is a sample. Nobody paid.",
        "amount_cents": 200_00,
        "fee_cents": 6_00,
        "net_cents": 194_00,
        "provider": "payfast",
    },
    "refund": {
        "id": "re_sample",
        "contribution_id": "con_sample",
        "amount_cents": 200_00,
        "fee_cents": 6_00,
        "status": "pending",
        "cause": "requested",
    },
    "payout": {
        "id": "po_sample",
        "type": "takealot_gift_card",
        "purpose": "gift",
        "gross_cents": 1500_00,
        "fee_cents": 45_00,
        "net_cents": 1455_00,
        "recipient_data": {"email": _EMAIL, "product_url": _PRODUCT_URL},
    },
    "error": {"code": "SAMPLE", "message": "This is a sample. Nothing failed."},
    "settlement": {
        "id": "trf_sample",
        "amount_cents": 1455_00,
        "bank_account": "Sample bank ••••0000",
        "bank_reference": "TRFSAMPLE",
    },
    "invoice": {
        "id": "inv_sample",
        "title": "A sample invoice",
        "items": [
            {
                "name": "A sample item",
                "quantity": 2,
                "unit_price_cents": 90_00,
                "total_cents": 180_00,
            }
        ],
        "subtotal_cents": 180_00,
        "total_cents": 180_00,
        "currency": "ZAR",
        "rate": "18",
        "usdt_amount_micros": 10_000_000,
        "usdt_amount": "10.00",
        "network": "nile",
        "address": "TSampleDoNotPay",
        "payment_progress": {"required_micros": 10_000_000, "remaining_micros": 10_000_000},
        "expires_at": timedelta(minutes=30),
        "customer_url": "https://chipin.example.invalid/invoice/inv_sample",
    },
    "payment": {
        "id": "pay_sample",
        "amount_micros": 10_000_000,
        "tx_hash": "0" * 64,
        "block_number": 1,
    },
    "action": {
        "id": "act_sample",
        "idempotency_key": "sample-1001",
        "action_type": "donation",
        "amount": 200_00,
        "campaign_id": "cmp_sample",
        "token_pool_id": "pool_sample",
        "transaction_ids": [],
    },
    "transaction": {
        "id": "txn_sample",
        "wallet_id": "wlt_sample",
        "user_id": "wus_sample",
        "partner_wallet_id": "pwl_sample",
        "amount_cents": 150_00,
        "description": "This is a sample. Deliver nothing.",
    },
}

_OPEN = {"status": "active"}
_ONE_GIFT = {**_OPEN, "raised_cents": 200_00, "contribution_count": 1}
_FULL = {"raised_cents": 1500_00, "contribution_count": 6, "display_mode": "charity"}
_COMPLETED = {"completed_at": _NOW}
_PAID_OUT = {"status": "completed", "external_ref": "SAMPLE-1001", **_COMPLETED}
_SENT = {
    "payment_progress": {
        "received_micros": 10_000_000,
        "required_micros": 10_000_000,
        "percent": 100.0,
    }
}
_INVOICE_PAID = {**_SENT, "confirmed_micros": 10_000_000, "paid_at": _NOW}

# What differs from `OBJECTS` in each group of events, and then in each type.
BY_EVENT_TYPE: dict[str, dict[str, dict[str, Any]]] = {
    "dreamboard.created": {"dream_board": _OPEN},
    "dreamboard.updated": {"dream_board": _OPEN},
    "dreamboard.expired": {"dream_board": {"deadline": _NOW}},
    "pot.funded": {"dream_board": _FULL},
    "pot.closed": {"dream_board": _FULL},
    "contribution.*": {"dream_board": _OPEN},
    "contribution.received": {
        "contribution": {"payment_status": "completed", **_COMPLETED},
        "dream_board": _ONE_GIFT,
    },
    "contribution.refunded": {"contribution": {"refunded_cents": 200_00, **_COMPLETED}},
    "payout.*": {"dream_board": {**_FULL, "status": "closed"}},
    "payout.completed": {"payout": _PAID_OUT},
    "payout.confirmation_accepted": {"payout": _PAID_OUT},
    "payout.failed": {
        "payout": {"error_code": "SAMPLE", "error_message": OBJECTS["error"]["message"]}
    },
    "payout.held": {"payout": {"on_hold": True}},
    "payout.taken_over": {"payout": {"claimed_by": "chipin"}},
    "settlement.paid": {"settlement": _PAID_OUT},
    "invoice.paid": {"invoice": _INVOICE_PAID},
    "invoice.expired": {"invoice": {"expires_at": _NOW}},
    "invoice.cancelled": {"invoice": {"cancelled_at": _NOW}},
    "invoice.refunded": {
        "invoice": {**_INVOICE_PAID, "refunded_micros": 10_000_000},
        "refund": {"id": "irf_sample", "amount_micros": 10_000_000, "tx_hash": "0" * 64},
    },
    "payment.detected": {"invoice": {**_SENT, "status": "confirming"}},
    "payment.confirmed": {
        "invoice": {**_INVOICE_PAID, "status": "paid"},
        "payment": {"confirmations": 19, "confirmed_at": _NOW},
    },
    "action.*": {"dream_board": _ONE_GIFT},
    "action.completed": {
        "action": {
            "tokens_distributed": 200,
            "stakeholders": [
                {"stakeholder_type_code": "donor", "partner_user_id": "sample", "tokens": 200}
            ],
            "transaction_ids": ["ptx_sample"],
        }
    },
    "action.failed": {"action": {"failure_reason": "insufficient_pool_balance"}},
    "transaction.completed": {"transaction": _COMPLETED},
    "transaction.failed": {"transaction": {"failure_reason": "processing_error"}},
    "transaction.reversed": {
        "transaction": {**_COMPLETED, "reversal_reason": "Out of stock", "reversed_at": _NOW}
    },
}
