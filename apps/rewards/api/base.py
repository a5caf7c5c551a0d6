from typing import Any

from django_filters import rest_framework as filters
from rest_framework.exceptions import PermissionDenied
from rest_framework.request import Request

from apps.partners.api.views import TenantViewSet


class RewardsViewSet(TenantViewSet):
    def check_permissions(self, request: Request) -> None:
        super().check_permissions(request)
        if not self.caller.partner.rewards_enabled:
            raise PermissionDenied(
                "Rewards are off. Ask ChipIn to enable them.", "rewards_not_enabled"
            )


class ChoiceFilter(filters.ChoiceFilter):
    """Takes `COMPLETED` as well as `completed`, as bodies do."""

    @property
    def field(self) -> Any:
        field = super().field
        field.to_python = lambda value: str(value or "").lower()
        return field
