"""Carries out an administrator's changes to staff, or keeps them for a second administrator.

Granting finance or administrator, or resetting the sign-in of someone who has either, takes two.
Taking a role away takes one, so that a stolen account can be stopped at once.
Each `request_` function returns the change if it has to wait, and None if it is done.
"""

from collections.abc import Collection, Sequence
from typing import Any

from django.db import transaction
from django.utils import timezone

from apps.accounts.models import User
from apps.accounts.second_person import SIGN_IN_RESET, is_unchecked, linked_accounts
from apps.core import audit
from apps.core.errors import Conflict
from apps.core.ids import new_id
from apps.core.mail import queue_mail
from apps.core.models import AuditEntry
from apps.core.web.links import absolute_url
from apps.ops import administrators, enrolment, staff
from apps.ops.models import STAFF_CHANGE_LIFETIME, FormerAdministrator, StaffChange
from apps.ops.roles import FINANCE_OR_ADMINISTRATOR, Role, roles_held

Kind, Status = StaffChange.Kind, StaffChange.Status


@transaction.atomic
def request_addition(*, email: str, roles: Sequence[str], actor: audit.Actor) -> StaffChange | None:
    _lock_as_administrator(actor)
    user = User.objects.for_email(email)
    staff.require_not_staff(user)
    return _request(Kind.ADD, user, roles, actor)


@transaction.atomic
def request_roles(*, user_id: str, roles: Sequence[str], actor: audit.Actor) -> StaffChange | None:
    _lock_as_administrator(actor)
    if actor.id == user_id:
        raise Conflict("Another administrator must change your roles.", reason="own_roles")
    return _request(Kind.SET_ROLES, staff.lock_member(user_id), roles, actor)


@transaction.atomic
def request_reset(*, user_id: str, actor: audit.Actor) -> StaffChange | None:
    _lock_as_administrator(actor)
    user = staff.lock_member(user_id)
    return _request(Kind.RESET_SIGN_IN, user, roles_held(user), actor)


@transaction.atomic
def approve(*, change_id: str, actor: audit.Actor) -> None:
    change = _lock_waiting(change_id, actor)
    if not may_approve(change, actor):
        raise Conflict(
            "Another administrator must approve this: not whoever asked, nor the person it is "
            "about, nor one linked to the requester by an enrolment or a reset in the last week.",
            reason="needs_second_person",
        )
    is_independent = not linked_accounts(change.requested_by_id, among=[actor.id])
    _close(change, Status.APPROVED, actor)
    _apply(change, approved_by=actor.id, is_independent=is_independent)


@transaction.atomic
def reject(*, change_id: str, actor: audit.Actor) -> None:
    change = _lock_waiting(change_id, actor)
    if not may_reject(change, actor):
        raise Conflict(
            "Another administrator must reject this: not whoever asked, nor whom it is about.",
            reason="needs_second_person",
        )
    _close(change, Status.REJECTED, actor)


@transaction.atomic
def withdraw(*, change_id: str, actor: audit.Actor) -> None:
    change = _lock_waiting(change_id, actor)
    if not may_withdraw(change, actor):
        raise Conflict("Only whoever asked for this can withdraw it.", reason="not_requester")
    _close(change, Status.CANCELLED, actor)


def may_approve(change: StaffChange, actor: audit.Actor) -> bool:
    return actor.id in _possible_approvers(change)


def may_reject(change: StaffChange, actor: audit.Actor) -> bool:
    return actor.id not in (change.requested_by_id, change.user_id)


def may_withdraw(change: StaffChange, actor: audit.Actor) -> bool:
    return actor.id == change.requested_by_id


def _request(
    kind: str, user: User, roles: Collection[str], actor: audit.Actor
) -> StaffChange | None:
    change = StaffChange(
        kind=kind, user=user, roles=sorted(roles), requested_by_id=actor.id, reason=actor.reason
    )
    if not _is_sensitive(change) or administrators.is_alone(actor.id):
        _apply(change)
        return None
    if StaffChange.objects.waiting().filter(user=user).exists():
        raise Conflict(
            "A request about this person is waiting already, on the home page.",
            reason="already_requested",
        )
    if not (approver_ids := _possible_approvers(change)):
        raise Conflict(
            "This needs a second administrator, and there is none who may approve it. Whoever "
            "runs the server can do it, or add an administrator, with “chipin add_staff”.",
            reason="no_second_administrator",
        )
    change.save()
    audit.record("staff_change.requested", change, actor=actor, user=user.pk, roles=change.roles)
    url = absolute_url("admin:ops_staffchange_change", change.pk)
    for approver in User.objects.filter(pk__in=approver_ids):
        queue_mail(
            key=f"staff-change:{change.pk}:{approver.pk}",
            to=approver.email,
            template="staff_change_requested",
            context={"change": change, "url": url},
            expires_at=change.created_at + STAFF_CHANGE_LIFETIME,
        )
    return change


def _is_sensitive(change: StaffChange) -> bool:
    """Return whether the change hands someone the use of finance or administrator."""
    at_stake = set(change.roles)
    if change.kind != Kind.RESET_SIGN_IN:
        at_stake -= roles_held(change.user)
    return not at_stake.isdisjoint(FINANCE_OR_ADMINISTRATOR)


def _apply(change: StaffChange, **approval: Any) -> None:
    user, requester = change.user, audit.Actor("staff", change.requested_by_id, change.reason)
    needs_link = True
    if change.kind == Kind.ADD:
        staff.appoint(user_id=user.pk, roles=change.roles, actor=requester)
    elif change.kind == Kind.SET_ROLES:
        # A sign-in that one administrator arranged alone is not carried into a higher role.
        needs_link = _is_sensitive(change) and _has_unchecked_sign_in(user)
        if Role.ADMINISTRATOR not in change.roles:
            _note_if_administrator(user, removed_by=change.requested_by)
        staff.set_roles(user_id=user.pk, roles=change.roles, actor=requester)
    if needs_link:
        enrolment.send_link(user_id=user.pk, actor=requester, **approval)


def _has_unchecked_sign_in(user: User) -> bool:
    resets = AuditEntry.objects.filter(subject_id=user.pk, action=SIGN_IN_RESET)
    latest = resets.order_by("pk").last()
    return latest is not None and is_unchecked(latest)


def _note_if_administrator(user: User, *, removed_by: User) -> None:
    """Remember an administrator who is about to lose the role, and tell them."""
    if administrators.enrolled().filter(pk=user.pk).exists():
        FormerAdministrator.objects.get_or_create(user=user)
        queue_mail(
            key=f"administrator-removed:{user.pk}:{new_id('mail')}",
            to=user.email,
            template="administrator_removed",
            context={"administrator": removed_by},
        )


def _possible_approvers(change: StaffChange) -> set[str]:
    return administrators.possible_approvers(
        requester_id=change.requested_by_id, subject_id=change.user_id
    )


def _close(change: StaffChange, status: str, actor: audit.Actor) -> None:
    change.status, change.decided_by_id, change.decided_at = status, actor.id, timezone.now()
    change.save()
    audit.record(f"staff_change.{status}", change, actor=actor, user=change.user_id)


def _lock_waiting(change_id: str, actor: audit.Actor) -> StaffChange:
    _lock_as_administrator(actor)
    if change := StaffChange.objects.waiting().filter(pk=change_id).first():
        return change
    raise Conflict("This request is no longer waiting.", reason="not_waiting")


def _lock_as_administrator(actor: audit.Actor) -> None:
    staff.lock_staff_list()
    # Checked again under the lock, or two administrators could remove each other at once.
    if not administrators.enrolled().filter(pk=actor.id).exists():
        raise Conflict("You are no longer an administrator.", reason="not_administrator")
