"""Controls the payouts that ops pay by hand.

One person claims each, and a large one needs a second.
"""

from collections.abc import Collection
from contextlib import suppress

from django.conf import settings
from django.db import transaction

from apps.accounts.second_person import is_open_to_approval, require_second_person
from apps.core import audit
from apps.core.errors import Conflict, field_error
from apps.payouts.assignment import take_over
from apps.payouts.gift_card_codes import require_unused_code
from apps.payouts.models import UNPAID_STATUSES, Payout, PayoutStatus
from apps.payouts.services import (
    confirm_payout,
    lock_payout,
    lock_payouts,
    require_manual_payout,
    require_no_hold,
    require_not_assigned_elsewhere,
    require_not_in_open_batch,
    require_status,
)


def awaits_approval(payout: Payout) -> bool:
    return _needs_second_person(payout) and is_open_to_approval(payout.approved_by_id)


@transaction.atomic
def approve_payout(*, payout_id: str, actor: audit.Actor) -> None:
    payout = lock_payout(payout_id)
    if not awaits_approval(payout):
        raise Conflict("This payout is not waiting for approval.", reason="no_approval_needed")
    payout.approved_by_id = actor.id
    payout.save(update_fields=["approved_by"])
    audit.record("payout.approved", payout, actor=actor)


@transaction.atomic
def start_processing(*, payout_id: str, actor: audit.Actor) -> None:
    """Claim a payout before money moves.

    No one else can then start it, and its details cannot change.
    """
    payout = lock_payout(payout_id)
    _prepare_to_start(payout, actor)
    _mark_started([payout], actor)


@transaction.atomic
def start_processing_many(*, payout_ids: Collection[str], actor: audit.Actor) -> list[str]:
    """Claim those of the payouts that `start_processing` would, and return their ids."""
    allowed = []
    for payout in lock_payouts(payout_ids):
        with suppress(Conflict):  # it needs a second person, or someone has just dealt with it
            _prepare_to_start(payout, actor)
            allowed.append(payout)
    _mark_started(allowed, actor)
    return [payout.pk for payout in allowed]


def may_pay(payout: Payout, actor: audit.Actor) -> bool:
    try:
        _check_may_pay(payout, actor)
    except Conflict:
        return False
    return True


def check_staff_can_confirm(payout: Payout, *, gift_card_code: str, actor: audit.Actor) -> None:
    _check_may_pay(payout, actor)
    if gift_card_code and not payout.method.has_gift_card_code:
        raise field_error("gift_card_code", "This payout is not a gift card, so it has no code.")
    require_unused_code(payout, gift_card_code)


@transaction.atomic
def confirm_as_staff(
    *, payout_id: str, external_ref: str, gift_card_code: str, actor: audit.Actor
) -> None:
    """Confirm a payout for a member of staff, subject to the two-person rule."""
    payout = lock_payout(payout_id)
    check_staff_can_confirm(payout, gift_card_code=gift_card_code, actor=actor)
    _take_from_inactive_partner(payout, actor)
    confirm_payout(
        payout_id=payout_id, external_ref=external_ref, gift_card_code=gift_card_code, actor=actor
    )


def _prepare_to_start(payout: Payout, actor: audit.Actor) -> None:
    """Raise `Conflict`, with nothing changed, unless this person may start the locked payout."""
    require_status(payout, PayoutStatus.PENDING)
    _check_may_pay(payout, actor)
    _take_from_inactive_partner(payout, actor)


def _mark_started(payouts: list[Payout], actor: audit.Actor) -> None:
    rows = Payout.objects.filter(pk__in=[payout.pk for payout in payouts])
    rows.update(status=PayoutStatus.PROCESSING)
    audit.record_each("payout.started", payouts, actor=actor)


def _take_from_inactive_partner(payout: Payout, actor: audit.Actor) -> None:
    if payout.is_partners_to_pay:
        with transaction.atomic():
            take_over(payout_id=payout.pk, actor=actor)
            payout.refresh_from_db()
            _check_may_pay(payout, actor)  # now that it is ours, it may need a confirmed address


def _needs_second_person(payout: Payout) -> bool:
    """Return whether the two-person rule applies.

    Once a payout is processing, a second person has started paying it.
    """
    is_large = payout.net_cents > settings.SECOND_PERSON_ABOVE_CENTS
    # Staff who type in an account themselves never pay it alone.
    is_typed_by_staff = bool(payout.method.details_form) and (
        payout.board.bank_account_set_by == "staff"
    )
    is_unstarted = not payout.method.is_automatic and payout.status == PayoutStatus.PENDING
    return (is_large or is_typed_by_staff) and is_unstarted


def _check_may_pay(payout: Payout, actor: audit.Actor) -> None:
    require_status(payout, *UNPAID_STATUSES)
    require_no_hold(payout)
    require_manual_payout(payout)
    require_not_assigned_elsewhere(payout, actor)
    require_not_in_open_batch(payout)
    if payout.is_partners_to_pay and payout.partner.is_active:
        raise Conflict("The partner pays this payout. Take it over first.", reason="partner_pays")
    if payout.awaited:
        raise Conflict("This payout is waiting for its recipient.", reason="awaiting_recipient")
    if _needs_second_person(payout):
        require_second_person(
            approver_id=payout.approved_by_id,
            payer_id=actor.id,
            message="A payout this large must be approved by one person and paid by another.",
        )
