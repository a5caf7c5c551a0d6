from django.urls import path

from apps.sandbox.chip import api, checkout
from apps.sandbox.chip.balance import SCHEDULE
from apps.sandbox.chip.purchases import apply_action, totals

__all__ = ["SCHEDULE", "apply_action", "totals", "urlpatterns"]

urlpatterns = [
    path("api/v1/account/json/balance/", api.balance),
    path("api/v1/purchases/", api.create),
    path("api/v1/purchases/<purchase_id>/", api.retrieve),
    path("api/v1/purchases/<purchase_id>/<operation>/", api.operate),
    path("p/<purchase_id>/", checkout.payment_page),
]
