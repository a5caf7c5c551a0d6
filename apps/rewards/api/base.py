from typing import Any

from rest_framework.permissions import BasePermission
from rest_framework.request import Request

from apps.api.permissions import HasScope
from apps.api.views import TenantViewSet


class RewardsEnabled(BasePermission):
    message = "Rewards are off. Ask ChipIn to enable them."
    code = "rewards_not_enabled"

    def has_permission(self, request: Request, view: Any) -> bool:
        return bool(view.caller.partner.rewards_enabled)


class RewardsViewSet(TenantViewSet):
    permission_classes = (HasScope, RewardsEnabled)
