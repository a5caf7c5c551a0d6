from typing import Any

from django_filters import rest_framework as filters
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


class ChoiceFilter(filters.ChoiceFilter):
    """Accepts `COMPLETED` as well as `completed`, as request bodies do."""

    @property
    def field(self) -> Any:
        field = super().field
        field.to_python = lambda value: str(value or "").lower()
        return field
