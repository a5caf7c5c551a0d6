from django.urls import path
from rest_framework.routers import SimpleRouter

from apps.invoices.api.views import AnalyticsViewSet, InvoiceViewSet

router = SimpleRouter(trailing_slash=False)
router.register("invoices", InvoiceViewSet, "invoice")

urlpatterns = [
    *router.urls,
    path("analytics", AnalyticsViewSet.as_view({"get": "summary"}), name="analytics"),
]
