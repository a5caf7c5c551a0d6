from django.contrib.admin import AdminSite
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _


class StaffAdminSite(AdminSite):
    """Opens only to a session that gave a one-time code, which a mailed sign-in link never does."""

    site_header = _("ChipIn operations")
    site_title = _("ChipIn")
    index_title = _("Operations")
    login_template = "admin/staff_login.html"

    def __init__(self, name: str = "admin") -> None:
        # The form's module needs the models, which are loaded after this one.
        from apps.accounts.forms import StaffSignInForm

        super().__init__(name)
        self.login_form = StaffSignInForm

    def has_permission(self, request: HttpRequest) -> bool:
        gave_code = getattr(request.user, "otp_device", None) is not None
        return gave_code and super().has_permission(request)
