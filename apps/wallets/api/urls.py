from rest_framework.routers import SimpleRouter

from apps.wallets.api.views import PurchaseViewSet, WalletViewSet

router = SimpleRouter(trailing_slash=False)
router.register(
    f"user/(?P<user_id>{WalletViewSet.lookup_value_regex})/wallets", WalletViewSet, "wallet"
)
router.register("transactions", PurchaseViewSet, "purchase")

urlpatterns = router.urls
