"""Takes the account that a guest wants a refund paid into, and shows it to whoever pays."""

from django.db import transaction
from django.utils.translation import gettext as _

from apps.contributions import receipts
from apps.contributions.models import Refund
from apps.contributions.refunds.booking import lock_refund
from apps.contributions.refunds.manual import lock_manual_refund
from apps.contributions.refunds.restoring import restore_unclaimed_refund
from apps.contributions.refunds.services import require_no_dispute
from apps.core import audit
from apps.core.errors import Conflict


def takes_bank_account(refund: Refund) -> bool:
    """Return whether the guest has been asked, and no one has started to pay."""
    is_asked = refund.awaiting_since or refund.bank_account or refund.unclaimed_at
    is_started = refund.rail or refund.is_started_by_ops
    return bool(refund.state == Refund.State.FAILED and is_asked and not is_started)


@transaction.atomic
def give_bank_account(*, refund_id: str, bank_account: dict[str, str]) -> None:
    """Store a guest's account, and tell them by mail in case someone else has their link."""
    refund = lock_refund(refund_id)
    if bank_account == refund.bank_account and not refund.unclaimed_at:
        return
    if not takes_bank_account(refund):
        raise Conflict(_("We have started to pay this refund already."), reason="too_late")
    restore_unclaimed_refund(refund, actor=audit.GUEST)
    refund.bank_account, refund.awaiting_since = bank_account, None
    refund.save(update_fields=["bank_account", "awaiting_since"])
    audit.record("refund.bank_details_given", refund, actor=audit.GUEST)
    receipts.send_account_notice(refund)


@transaction.atomic
def start_paying(*, refund_id: str, actor: audit.Actor) -> dict[str, str]:
    """Reserve a refund for staff to pay, and return any account that the guest gave.

    The guest's link then takes no account, and no rail sends it.
    """
    refund = lock_manual_refund(refund_id)
    require_no_dispute(refund.payment)
    refund.is_started_by_ops, refund.awaiting_since = True, None
    refund.save(update_fields=["is_started_by_ops", "awaiting_since"])
    action = "refund.bank_details_seen" if refund.bank_account else "refund.started"
    audit.record(action, refund, actor=actor)
    return dict(refund.bank_account or {})
