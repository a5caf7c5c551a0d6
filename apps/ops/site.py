from functools import partial
from typing import Any

from django.contrib.admin import AdminSite
from django.http import HttpRequest, HttpResponse
from django.urls import URLPattern, URLResolver, path
from django.utils.functional import SimpleLazyObject
from django.utils.module_loading import import_string
from django_ratelimit.core import get_usage
from django_ratelimit.exceptions import Ratelimited

from apps.core.formats.text import normalize_email

STAFF_SESSION_SECONDS = 12 * 60 * 60
FAILED_SIGN_IN_RATES = {"ip": "30/15m", "account": "8/15m"}

# This module is loaded before any model, so the views are named and not imported.
PAGES = {
    "search/": ("apps.ops.views.search.search", "search"),
    "statement/": ("apps.ops.views.statement.statement", "statement"),
    "cash/": ("apps.ops.views.cash.daily_proof", "cash"),
    "cash/open/": ("apps.ops.views.cash.open_cash_book", "cash-open"),
    "cash/add-account/": ("apps.ops.views.cash.add_bank_account", "cash-add-account"),
    "cash/upload/": ("apps.ops.views.cash.upload_statement", "cash-upload"),
    "cash/read/": ("apps.ops.views.cash.read_providers", "cash-read"),
    "cash/top-up/": ("apps.ops.views.cash.top_up", "cash-top-up"),
    "cash/transfer-top-up/": ("apps.ops.views.cash.transfer_top_up", "cash-transfer-top-up"),
    "cash/drawing/": ("apps.ops.views.cash.drawing", "cash-drawing"),
    "cash/usdt-sweep/": ("apps.ops.views.cash.usdt_sweep", "cash-usdt-sweep"),
    "cash/usdt-sale/": ("apps.ops.views.cash.usdt_sale", "cash-usdt-sale"),
    "unclaimed/": ("apps.ops.views.unclaimed.unclaimed", "unclaimed"),
    "bulk-payouts/": ("apps.ops.views.bulk.overview", "bulk"),
    "bulk-payouts/export/": ("apps.ops.views.bulk.export", "bulk-export"),
    "bulk-payouts/exports/<slug:export_id>.csv": ("apps.ops.views.bulk.download", "bulk-download"),
    "bulk-payouts/sheets/<slug:sheet_id>/": ("apps.ops.views.bulk.preview", "bulk-preview"),
    "donations/": ("apps.ops.views.donations.due", "donations"),
    "donations/batch/": ("apps.ops.views.donations.create", "donation-batch"),
    "donations/<slug:batch_id>/": ("apps.ops.views.donations.statement", "donation-statement"),
}


class OpsSite(AdminSite):
    """The admin site, open only to a session that gave a one-time code.

    A mailed sign-in link never gives one.
    """

    site_header = "ChipIn operations"
    site_title = "ChipIn"
    index_title = "Today’s work"
    index_template = "ops/home.html"
    login_template = "ops/sign_in.html"
    enable_nav_sidebar = False

    def has_permission(self, request: HttpRequest) -> bool:
        is_verified = getattr(request.user, "otp_device", None) is not None
        roles_of = import_string("apps.ops.roles.roles_of")
        return is_verified and super().has_permission(request) and bool(roles_of(request))

    def get_urls(self) -> list[URLResolver | URLPattern]:
        self.login_form = import_string("apps.ops.sign_in.StaffSignInForm")
        pages = [
            path(route, self.admin_view(import_string(view)), name=name)
            for route, (view, name) in PAGES.items()
        ]
        # Whoever opens it cannot sign in yet, so its link is what guards it.
        enrol = path("enrol/", import_string("apps.ops.views.enrolment.enrol"), name="enrol")
        return [enrol, *pages, *super().get_urls()]

    def get_app_list(self, request: HttpRequest, app_label: str | None = None) -> Any:
        """List the models only when the list is read. Django asks on every page, for a sidebar."""
        return SimpleLazyObject(partial(super().get_app_list, request, app_label))

    def index(self, request: HttpRequest, extra_context: dict[str, Any] | None = None) -> Any:
        return super().index(request, import_string("apps.ops.views.home.home_context")(request))

    def login(
        self, request: HttpRequest, extra_context: dict[str, Any] | None = None
    ) -> HttpResponse:
        if request.method != "POST":
            return super().login(request, extra_context)
        if any(
            usage["count"] >= usage["limit"]
            for usage in _failed_sign_in_usage(request, increment=False)
        ):
            raise Ratelimited
        response = super().login(request, extra_context)
        if response.status_code == 302:
            request.session.set_expiry(STAFF_SESSION_SECONDS)
        else:
            _failed_sign_in_usage(request, increment=True)
        return response


def _failed_sign_in_usage(request: HttpRequest, *, increment: bool) -> list[dict[str, Any]]:
    """Return the counts of failed sign-ins from this address, and to this account."""
    account = normalize_email(request.POST.get("username", ""))
    keys = {"ip": "ip", "account": lambda group, request: account}
    usages = [
        get_usage(request, f"staff-{name}", key=keys[name], rate=rate, increment=increment)
        for name, rate in FAILED_SIGN_IN_RATES.items()
    ]
    return [usage for usage in usages if usage]
