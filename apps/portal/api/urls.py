from django.urls import path
from rest_framework.routers import SimpleRouter

from apps.portal.api import auth, dashboard, widget

router = SimpleRouter(trailing_slash=False)
router.register("partner", widget.WidgetViewSet, "widget")
router.register("partner/dashboard", dashboard.DashboardViewSet, "dashboard")

urlpatterns = [
    path("partner/auth/login", auth.Login.as_view(), name="member-login"),
    path("partner/auth/refresh", auth.Refresh.as_view(), name="member-refresh"),
    path("partner/auth/logout", auth.Logout.as_view(), name="member-logout"),
    path("partner/auth/me", auth.Me.as_view(), name="member-me"),
    *router.urls,
]
