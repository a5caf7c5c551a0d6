from django.urls import path

from apps.sandbox.payfast import api, checkout
from apps.sandbox.payfast.api import apply_action, totals
from apps.sandbox.payfast.wallet import SCHEDULE, withdraw

__all__ = ["SCHEDULE", "apply_action", "totals", "urlpatterns", "withdraw"]

urlpatterns = [
    path("eng/process", checkout.process),
    path("eng/process/payment/<checkout_id>", checkout.payment_page),
    path("eng/query/validate", checkout.validate),
    path("api/transactions/history", api.history),
    path("api/refunds/query/<payment_id>", api.refund_query),
    path("api/refunds/<payment_id>", api.refunds),
]
