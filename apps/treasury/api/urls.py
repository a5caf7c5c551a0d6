from django.urls import path
from rest_framework.routers import SimpleRouter

from apps.treasury.api.views import BalanceTransactionViewSet, BalanceViewSet, SettlementViewSet

router = SimpleRouter(trailing_slash=False)
router.register("balance/transactions", BalanceTransactionViewSet, "balance-transaction")
router.register("settlements", SettlementViewSet, "settlement")

urlpatterns = [
    path("balance", BalanceViewSet.as_view({"get": "retrieve"}), name="balance"),
    *router.urls,
]
