from rest_framework.routers import SimpleRouter

from apps.api.fields import EXTERNAL_ID
from apps.rewards.api import actions, campaigns, pools, transactions, users

router = SimpleRouter(trailing_slash=False)
router.register("partner/actions", actions.ActionViewSet, "action")
router.register("partner/transactions", transactions.TransactionViewSet, "reward-transaction")
router.register("partner/campaigns", campaigns.CampaignViewSet, "campaign")
router.register("partner/token-pools", pools.PoolViewSet, "pool")
router.register("partner/token-pools", pools.PoolRequestViewSet, "pool-request")
router.register("partner/users", users.UserViewSet, "reward-user")
router.register(
    f"partner/users/(?P<id>{EXTERNAL_ID})/transactions", users.UserHistoryViewSet, "reward-history"
)

urlpatterns = router.urls
