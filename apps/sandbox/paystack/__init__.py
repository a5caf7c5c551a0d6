from django.urls import path

from apps.sandbox.paystack import batches, checkout, disputes, refunds, transactions
from apps.sandbox.paystack.actions import apply_action, totals
from apps.sandbox.paystack.batches import SCHEDULE

__all__ = ["SCHEDULE", "apply_action", "totals", "urlpatterns"]

urlpatterns = [
    path("checkout/<access_code>", checkout.payment_page),
    path("dispute", disputes.dispute_list),
    path("refund", refunds.refund_collection),
    path("settlement", batches.settlement_list),
    path("settlement/<int:settlement_id>/transactions", batches.settlement_transactions),
    path("transaction", transactions.transaction_list),
    path("transaction/<int:transaction_id>", transactions.fetch),
    path("transaction/initialize", transactions.initialize),
    path("transaction/verify/<reference>", transactions.verify),
]
