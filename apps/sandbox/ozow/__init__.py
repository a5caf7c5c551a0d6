from django.urls import path

from apps.sandbox.ozow import api, checkout
from apps.sandbox.ozow.refunds import apply_action, refund, refunds, totals

__all__ = ["apply_action", "totals", "urlpatterns"]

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
    path("pay/<payment_id>", checkout.payment_page),
]
