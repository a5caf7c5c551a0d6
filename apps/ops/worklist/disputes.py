from datetime import timedelta

from django.db.models import Q, QuerySet
from django.utils import timezone

from apps.contributions.models import Dispute
from apps.core.formats.money import format_money
from apps.core.modes import Mode
from apps.ops.worklist.sections import Item, Section

# No provider will tell us how a dispute that it does not list has ended, so someone has to ask.
ASK_FOR_OUTCOME_AFTER = timedelta(days=30)
_OPERATIONS: dict[str, tuple[str, ...]] = {
    Dispute.Status.NEEDS_RESPONSE: ("record_answer", "record_lost"),
    Dispute.Status.UNDER_REVIEW: ("record_won", "record_lost"),
    Dispute.Status.WON: ("record_won",),
    Dispute.Status.LOST: ("record_lost",),
}


def next_step(dispute: Dispute) -> str:
    """Return what finance have to do about a dispute, and by when."""
    if dispute.closed_at:
        return f"Closed: {dispute.get_status_display().lower()}."
    if dispute.status == Dispute.Status.UNDER_REVIEW:
        return "Under review. Record the outcome when the provider gives it."
    if not dispute.is_open:
        return f"The provider says that we {dispute.status} it. Record that once the money moves."
    due = dispute.due_text
    return f"Overdue: the answer was due {due}." if dispute.is_overdue else f"Answer by {due}."


def _waiting_for_finance() -> QuerySet[Dispute]:
    is_followed = ~Q(provider_ref="") | Q(answered_at__gt=timezone.now() - ASK_FOR_OUTCOME_AFTER)
    disputes = Dispute.objects.not_closed().filter(mode=Mode.LIVE)
    return disputes.exclude(is_followed, status=Dispute.Status.UNDER_REVIEW).order_by("due_at")


def _describe(dispute: Dispute) -> Item:
    payment = f"{dispute.provider_label} payment {dispute.reference or dispute.payment_ref}"
    unknown = "" if dispute.payment_id else ", which we have no record of"
    return Item(
        dispute.created_at,
        dispute,
        _OPERATIONS[dispute.status],
        f"{next_step(dispute)} {payment}{unknown}.",
        format_money(dispute.amount_cents, dispute.currency),
        is_overdue=dispute.is_overdue,
    )


Section("disputes", "Disputes", _waiting_for_finance, _describe, has_due_dates=True)
