"""Adds the message and the receipt address that a guest skipped before paying.

The thanks page's URL is all that proves who is asking, and the partner and the provider know it
too. So only a blank is filled, once and soon after paying, and the address is kept apart from the
one that refunds go through. Each mail to a stranger thus costs a whole payment.
"""

from datetime import timedelta

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from apps.contributions import receipts
from apps.contributions.models import Contribution, PaymentStatus
from apps.contributions.signals import message_added
from apps.core import audit
from apps.core.errors import Conflict

WINDOW = timedelta(days=1)


def can_add_details(contribution: Contribution) -> bool:
    paid_at, monthly_gift = contribution.completed_at, contribution.monthly_gift
    if contribution.status != PaymentStatus.COMPLETED or contribution.board.erased_at:
        return False
    # No guest is there when a monthly gift repeats.
    if monthly_gift and monthly_gift.contributions.earliest("created_at") != contribution:
        return False
    return paid_at is not None and timezone.now() < paid_at + WINDOW


@transaction.atomic
def add_details(*, contribution_id: str, message: str = "", email: str = "") -> None:
    """Store whichever of the two is still blank, then send the receipt or tell the parent."""
    contribution = Contribution.objects.lock(contribution_id)
    if not can_add_details(contribution):
        raise Conflict(_("It is too late to add anything to this gift."), reason="too_late")
    if email and not contribution.receipt_email:
        contribution.late_email = email
        contribution.save(update_fields=["late_email"])
        audit.record("contribution.address_added", contribution, actor=audit.GUEST)
        receipts.send_receipt(contribution)
    if message and not contribution.message:
        contribution.message = message
        # Otherwise the mail that announces the gift is still to come, and will carry it.
        contribution.has_unannounced_message = contribution.announced_at is not None
        contribution.save(update_fields=["message", "has_unannounced_message"])
        audit.record("contribution.message_added", contribution, actor=audit.GUEST)
        if contribution.has_unannounced_message:
            message_added.send(Contribution, contribution=contribution)
