from django.urls import include, path, re_path
from django.views.decorators.common import no_append_slash
from rest_framework.routers import SimpleRouter

from apps.api.openapi import docs
from apps.api.token_exchange import TokenExchange
from apps.api.views import NoSuchRoute, TenantViewSet
from apps.contributions.api import views as contributions
from apps.contributions.api.test_mode import TestChargebackViewSet, TestContributionViewSet
from apps.events.api import EventViewSet
from apps.payouts.api.test_mode import TestDeadlineViewSet
from apps.payouts.api.views import BoardClosingViewSet, BoardViewSet, PayoutViewSet
from apps.webhooks.api.views import DeliveryViewSet, WebhookViewSet

ID = f"(?P<id>{TenantViewSet.lookup_value_regex})"

router = SimpleRouter(trailing_slash=False)
router.register("dream-boards", BoardViewSet, "board")
router.register("dream-boards", BoardClosingViewSet, "board-closing")
router.register(
    f"dream-boards/{ID}/contributions", contributions.BoardContributionViewSet, "board-contribution"
)
router.register("contributions", contributions.ContributionViewSet, "contribution")
router.register(f"contributions/{ID}/refunds", contributions.RefundViewSet, "refund")
router.register("test/dream-boards", TestContributionViewSet, "test")
router.register("test/dream-boards", TestDeadlineViewSet, "test-deadline")
router.register("test/contributions", TestChargebackViewSet, "test-contribution")
router.register("payouts", PayoutViewSet, "payout")
router.register("webhooks", WebhookViewSet, "webhook")
router.register(f"webhooks/{ID}/deliveries", DeliveryViewSet, "delivery")
router.register("events", EventViewSet, "event")

app_name = "v1"
urlpatterns = [
    path("openapi.json", docs.OpenApiDocument.as_view(), name="openapi"),
    path("docs", docs.BrowsableDocs.as_view(), name="docs"),
    path("auth/token", TokenExchange.as_view(), name="token"),
    *router.urls,
    path("", include("apps.invoices.api.urls")),
    path("", include("apps.rewards.api.urls")),
    path("", include("apps.portal.api.urls")),
    path("", include("apps.wallets.api.urls")),
    path("", include("apps.treasury.api.urls")),
    re_path(r"", no_append_slash(NoSuchRoute.as_view()), name="no-such-route"),
]
