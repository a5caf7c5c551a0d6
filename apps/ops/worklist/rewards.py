from apps.ops.worklist.sections import Item, Section
from apps.rewards.models import PoolRequest

Section(
    "pool_requests",
    "Requests for points",
    lambda: (
        PoolRequest.objects.filter(status=PoolRequest.Status.PENDING)
        .select_related("partner")
        .order_by("created_at")
    ),
    lambda r: Item(
        r.created_at,
        r,
        ("approve", "reject"),
        f"{r.partner} ({r.mode}): {r.reason}",
        f"{r.amount} points",
    ),
)
