from django.contrib import admin

from apps.core.audit import Actor
from apps.core.web.forms import IntegerField
from apps.ops.admin.base import OpsAdmin, operation
from apps.ops.confirmation import ReasonForm
from apps.ops.roles import Role
from apps.rewards import pools
from apps.rewards.models import Action, Campaign, Pool, PoolRequest


class PointsForm(ReasonForm):
    points = IntegerField(min_value=1, max_value=pools.MAX_POINTS)


def is_pending(request: PoolRequest) -> bool:
    return request.status == PoolRequest.Status.PENDING


@admin.register(Pool)
class PoolAdmin(OpsAdmin):
    list_display = ("name", "partner", "mode", "is_default", "allocated", "available")
    list_select_related = ("partner",)
    search_fields = ("id__exact", "partner__slug__exact")
    fields = list_display

    @operation("Add points", Role.FINANCE, form=PointsForm)
    def allocate(self, pool: Pool, *, actor: Actor, points: int) -> None:
        """The partner can give them out at once. They cannot be taken back."""
        pools.allocate(pool=pool, points=points, actor=actor)


@admin.register(PoolRequest)
class PoolRequestAdmin(OpsAdmin):
    list_display = ("created_at", "partner", "mode", "pool", "amount", "status")
    list_filter = ("status", "mode")
    list_select_related = ("partner", "pool")
    search_fields = ("id__exact", "partner__slug__exact")
    fields = (*list_display, "reason", "decided_at")

    @operation("Approve", Role.FINANCE, when=is_pending)
    def approve(self, request: PoolRequest, *, actor: Actor) -> None:
        """The points go into the pool now. They cannot be taken back."""
        pools.decide_request(request=request, approve=True, actor=actor)

    @operation("Reject", Role.FINANCE, when=is_pending)
    def reject(self, request: PoolRequest, *, actor: Actor) -> None:
        """The partner sees that it was rejected, but not your reason."""
        pools.decide_request(request=request, approve=False, actor=actor)


@admin.register(Campaign)
class CampaignAdmin(OpsAdmin):
    list_display = ("name", "partner", "mode", "current_status", "distributed", "total_budget")
    list_select_related = ("partner",)
    search_fields = ("id__exact", "partner__slug__exact")
    fields = (*list_display, "pool", "action_types", "base_multiplier", "starts_at", "ends_at")


@admin.register(Action)
class ActionAdmin(OpsAdmin):
    list_display = ("id", "partner", "mode", "action_type", "status", "points", "created_at")
    list_select_related = ("partner",)
    search_fields = ("id__exact", "contribution__id__exact", "partner__slug__exact")
    fields = (*list_display, "failure_reason", "reversed_points", "campaign", "contribution")
