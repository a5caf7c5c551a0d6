from rest_framework.exceptions import PermissionDenied
from rest_framework.request import Request

from apps.api.views import TenantViewSet
from apps.core.modes import Mode


class TestModeViewSet(TenantViewSet):
    """Routes under /v1/test, which stand in for a guest, a bank or the clock."""

    def check_permissions(self, request: Request) -> None:
        super().check_permissions(request)
        if self.caller.mode != Mode.TEST:
            raise PermissionDenied("This needs a test key.", "test_mode_only")
