from django.urls import path

from apps.sandbox.snapscan.api import apply_action, pay_link, payments, totals
from apps.sandbox.snapscan.batches import SCHEDULE

__all__ = ["SCHEDULE", "apply_action", "totals", "urlpatterns"]

urlpatterns = [
    path("qr/<snap_code>", pay_link),
    path("merchant/api/v1/payments", payments),
    path("merchant/api/v1/payments/<int:payment_id>", payments),
]
