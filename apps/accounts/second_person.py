"""Decides whether two staff accounts count as two people.

Whoever enrols or resets an account may control it, so for a week the two are linked. The links
are read from the audit trail, which no one can change.
"""

from collections import defaultdict
from collections.abc import Collection
from datetime import timedelta

from django.db.models import Q
from django.utils import timezone

from apps.accounts.models import User
from apps.core.errors import Conflict
from apps.core.models import AuditEntry

LINKED_FOR = timedelta(days=7)
# The audit action of an enrolment as well as of a reset.
SIGN_IN_RESET = "staff.sign_in_reset"

# For each account, the administrators who enrolled or reset it.
Enrollers = dict[str, set[str]]


def require_second_person(*, approver_id: str | None, payer_id: str, message: str) -> None:
    """Raise `Conflict` unless there is an approver who is neither the payer nor linked to them."""
    if approver_id is None or approver_id == payer_id:
        raise Conflict(message, reason="needs_second_person")
    if linked_accounts(payer_id, among=[approver_id]):
        raise Conflict(
            f"{message} You and its approver count as one, because of an enrolment or a reset in "
            "the last week. Someone else must pay it, or approve it afresh.",
            reason="needs_second_person",
        )


def is_open_to_approval(approver_id: str | None) -> bool:
    """Return whether there is no approver yet, or one whom some payer could not count on."""
    if approver_id is None:
        return True
    payers = User.objects.filter(Q(groups__name="finance") | Q(is_superuser=True), is_staff=True)
    return bool(linked_accounts(approver_id, among=set(payers.values_list("pk", flat=True))))


def linked_accounts(user_id: str, *, among: Collection[str]) -> set[str]:
    """Return those of the other accounts that may be the same person as this one.

    Two are linked if either enrolled or reset the other, directly or through a chain, or if one
    administrator did so to both with no independent approval.
    """
    every, unchecked = _recent_enrollers({user_id, *among})
    return {
        other
        for other in among
        if other != user_id
        and (
            other in _chain(user_id, every)
            or user_id in _chain(other, every)
            or _chain(user_id, unchecked) & _chain(other, unchecked)
        )
    }


def is_unchecked(entry: AuditEntry) -> bool:
    """Return whether an enrolment or reset rests on the word of one administrator."""
    return entry.actor_kind == "staff" and not entry.details.get("is_independent")


def _recent_enrollers(user_ids: set[str]) -> tuple[Enrollers, Enrollers]:
    """Return the week's enrollers of these accounts and of theirs: all, and the unchecked ones."""
    recent = AuditEntry.objects.filter(
        action=SIGN_IN_RESET, actor_kind="staff", created_at__gt=timezone.now() - LINKED_FOR
    )
    every: Enrollers = defaultdict(set)
    unchecked: Enrollers = defaultdict(set)
    seen: set[str] = set()
    while unseen := user_ids.union(*every.values()) - seen:
        seen |= unseen
        for entry in recent.filter(subject_id__in=unseen):
            enrollers = {entry.actor_id, entry.details.get("approved_by", entry.actor_id)}
            every[entry.subject_id] |= enrollers
            if is_unchecked(entry):
                unchecked[entry.subject_id] |= enrollers
    return every, unchecked


def _chain(user_id: str, enrollers: Enrollers) -> set[str]:
    """Return the account, its enrollers, their enrollers and so on."""
    chain = {user_id}
    while further := {each for member in chain for each in enrollers.get(member, ())} - chain:
        chain |= further
    return chain
