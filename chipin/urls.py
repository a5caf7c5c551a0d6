from django.contrib import admin
from django.urls import include, path

from apps.dashboard.views.landing import landing
from apps.ops.metrics import metrics

urlpatterns = [
    path("v1/", include("chipin.api_urls")),
    path("", include("apps.guest.urls")),
    path("", include("apps.contributions.urls")),
    path("", landing, name="home"),
    path("", include("apps.accounts.urls")),
    path("", include("apps.boards.urls")),
    path("", include("apps.dashboard.urls")),
    path("", include("apps.invoices.urls")),
    path("", include("apps.legal.urls")),
    path("", include("apps.portal.urls")),
    path("", include("apps.wallets.urls")),
    path("admin/", admin.site.urls),
    path("metrics", metrics),
]

handler400 = "apps.core.web.error_pages.bad_request"
handler403 = "apps.core.web.error_pages.forbidden"
handler404 = "apps.core.web.error_pages.not_found"
handler500 = "apps.core.web.error_pages.server_error"
