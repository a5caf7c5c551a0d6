from django.urls import path

from apps.sandbox.ozow import api, checkout, settlements
from apps.sandbox.ozow.refunds import apply_action, refund, refunds, totals
from apps.sandbox.ozow.settlements import SCHEDULE

__all__ = ["SCHEDULE", "apply_action", "totals", "urlpatterns"]

urlpatterns = [
    path("v1/token", api.token),
    path("v1/payments", api.create_payment),
    path("v1/payments/<payment_id>", api.payment),
    path("v1/payments/<payment_id>/cancel", api.cancel),
    path("v1/payments/<payment_id>/transactions", api.transactions),
    path("v1/transactions", api.transactions),
    path("v1/transactions/<transaction_id>", api.transaction),
    path("v1/transactions/<transaction_id>/refunds", refunds),
    path("v1/refunds/<refund_id>", refund),
    path("v1/settlements", settlements.settlement_list),
    path("v1/settlements/<settlement_id>", settlements.settlement),
    path("v1/settlements/<settlement_id>/lineitems", settlements.line_items),
    path("pay/<payment_id>", checkout.payment_page),
]
