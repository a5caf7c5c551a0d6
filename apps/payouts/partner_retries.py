"""Lets a partner retry a failed payout, unless ops or its recipient must decide first."""

from django.db import transaction

from apps.core import audit
from apps.core.errors import Conflict
from apps.core.models import AuditEntry
from apps.payouts import services
from apps.payouts.models import Payout, PayoutStatus


@transaction.atomic
def retry_as_partner(*, payout_id: str, actor: audit.Actor) -> Payout:
    """Make a failed payout pending again. Repeating it while that lasts changes nothing."""
    payout = services.lock_payout(payout_id)
    services.require_manual_payout(payout)
    services.require_not_assigned_elsewhere(payout, actor)
    if not payout.is_partners_to_pay:
        raise Conflict("ChipIn’s staff pay this payout.", reason="payout_taken_over")
    if payout.status == PayoutStatus.PENDING and _latest(payout, "payout.retried"):
        return payout
    services.require_status(payout, PayoutStatus.FAILED)
    require_partners_to_retry(payout)
    services.make_pending_again(payout, actor=actor)
    return payout


def require_partners_to_retry(payout: Payout) -> None:
    """Raise `Conflict` if someone else must act before a failed payout can go again."""
    if payout.error_code == Payout.STOPPED_BY_OPS:
        raise Conflict(
            "ChipIn’s staff stopped this payout, and only they can retry it.",
            reason="payout_stopped",
        )
    if payout.unclaimed_at:
        raise Conflict(
            "This money is unclaimed. It is due again once its recipient gives their details, or "
            "ChipIn’s staff retry it.",
            reason="payout_unclaimed",
        )
    # By the audit trail, since a partner's own `error_code` can be one of ours.
    has_come_back = _latest(payout, "payout.failed", "payout.returned") == "payout.returned"
    if has_come_back and payout.awaited:
        raise Conflict(
            "This payment came back, so the same details would fail again. It goes again when the "
            "parent saves their details, or you change `bank_account` or `payout_email`.",
            reason="awaiting_recipient",
        )


def _latest(payout: Payout, *actions: str) -> str | None:
    """Return which of these happened to a payout last, if any did."""
    entries = AuditEntry.objects.filter(subject_id=payout.pk, action__in=actions)
    return entries.order_by("pk").values_list("action", flat=True).last()
