from apps.ops.models import StaffChange
from apps.ops.worklist.sections import Item, Section

Section(
    "staff_changes",
    "Staff changes to approve",
    lambda: (
        StaffChange.objects.waiting().select_related("user", "requested_by").order_by("created_at")
    ),
    lambda c: Item(c.created_at, c, ("approve", "reject", "withdraw"), c.summary),
)
