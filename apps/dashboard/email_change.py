"""Changes the address that an account signs in with.

A thief with a stolen session would do exactly this. So the old address is told at each step and
can undo it for a week, every session ends, and payouts that follow the address wait for a day.
"""

import secrets
from contextlib import suppress
from datetime import timedelta

from django.core import signing
from django.db import IntegrityError, transaction
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from apps.accounts.models import EmailChange, SignInLink, SpentLink, User
from apps.accounts.services import DOUBLE_TAP_WINDOW, LINK_LIFETIME
from apps.accounts.usage import UsageLimit
from apps.boards.models import CoOrganiser, Draft, DreamBoard
from apps.contributions.models import Contribution, SavedCard
from apps.core import audit
from apps.core.encryption import hash_secret
from apps.core.errors import Conflict, field_error
from apps.core.mail import queue_mail
from apps.core.models import AuditEntry
from apps.core.web.links import absolute_url
from apps.dashboard.account import is_or_was_staff
from apps.payouts.details import follow_owners_address
from apps.payouts.holds import hold_payouts
from apps.payouts.models import PayoutStatus
from apps.wallets import transfers
from apps.wallets.models import Transfer, Wallet
from apps.wallets.services import set_frozen

UNDO_WINDOW = timedelta(days=7)
REQUESTS_PER_ACCOUNT = UsageLimit("email-changes", 5, timedelta(days=1))
_HOLDER = audit.SYSTEM.because("The old address disowned a change of the owner’s email address.")
_UNDO_SALT = "chipin:undo-email-change"


@transaction.atomic
def request_change(*, user: User, new_email: str) -> None:
    """Mail the new address a link, and tell the old one.

    Only the new address learns whether it has an account already.
    """
    user = User.objects.select_for_update(no_key=True).get(pk=user.pk)
    _refuse_staff(user)
    if new_email == user.email:
        raise field_error("email", _("That is your address already."))
    pending = pending_changes().filter(user=user)
    if pending.filter(new_email=new_email, created_at__gt=timezone.now() - DOUBLE_TAP_WINDOW):
        return
    REQUESTS_PER_ACCOUNT.consume(user.pk)
    pending.update(token_hash="")
    token = secrets.token_urlsafe(32)
    change = EmailChange.objects.create(
        user=user, old_email=user.email, new_email=new_email, token_hash=hash_secret(token)
    )
    audit.record("account.email_change_requested", user, actor=_actor(user))
    is_taken = User.objects.filter(email=new_email).exists()
    url = absolute_url("dashboard:confirm-new-email", query={"token": token})
    queue_mail(
        key=f"email-change:{change.pk}:confirm",
        to=new_email,
        template="email_taken" if is_taken else "confirm_new_email",
        context={} if is_taken else {"url": url},
        expires_at=change.created_at + LINK_LIFETIME,
    )
    _tell_old_address(change)


def pending_changes() -> QuerySet[EmailChange]:
    return EmailChange.objects.exclude(token_hash="").filter(
        confirmed_at=None,
        undone_at=None,
        created_at__gt=timezone.now() - LINK_LIFETIME,
        user__is_active=True,
    )


def change_to_confirm(token: str) -> EmailChange | None:
    return pending_changes().filter(token_hash=hash_secret(token)).first()


@transaction.atomic
def confirm_change(*, token: str, browser_key: str) -> User | None:
    """Give the account its new address, and return it, or None if the link cannot be used."""
    change = EmailChange.objects.select_for_update().filter(token_hash=hash_secret(token)).first()
    if change is None or change.undone_at:
        return None
    if change.confirmed_at:
        is_recent = timezone.now() < change.confirmed_at + DOUBLE_TAP_WINDOW
        is_second_tap = is_recent and browser_key and browser_key == change.confirmed_in_browser
        return change.user if is_second_tap else None
    user = _lock_account(change.user_id)
    if change_to_confirm(token) is None or user.email != change.old_email:
        return None
    _refuse_staff(user)
    user.former_emails[user.email] = timezone.now().isoformat()
    _set_address(user, change.new_email)
    change.confirmed_at, change.confirmed_in_browser = timezone.now(), browser_key
    change.save()
    audit.record("account.email_changed", user, actor=_actor(user))
    _tell_old_address(change)
    return user


def change_to_undo(token: str) -> EmailChange | None:
    try:
        change_id = signing.loads(token, salt=_UNDO_SALT, max_age=UNDO_WINDOW)
    except signing.BadSignature:
        return None
    return EmailChange.objects.filter(pk=change_id).first()


def undo_change(*, change_id: str) -> EmailChange:
    """Stop or reverse a change, with any that followed it, and end all sessions.

    If the address cannot be given back, stop the account's money for ops and raise `Conflict`.
    """
    try:
        return _undo(change_id)
    except Conflict:
        user = User.objects.get(email_changes=change_id)
        for board in DreamBoard.objects.for_parent(user).filter(erased_at=None):
            hold_payouts(board_id=board.pk, actor=_HOLDER)
        for wallet in Wallet.objects.filter(user=user):
            set_frozen(wallet_id=wallet.pk, is_frozen=True, actor=_HOLDER)
        raise


@transaction.atomic
def _undo(change_id: str) -> EmailChange:
    change = EmailChange.objects.select_for_update().get(pk=change_id)
    if change.undone_at:
        return change
    user = _lock_account(change.user_id)
    # Later changes are void too, or a thief's own links could undo this.
    voided = user.email_changes.filter(created_at__gte=change.created_at, undone_at=None)
    confirmed = list(voided.exclude(confirmed_at=None).order_by("confirmed_at"))
    if confirmed:
        _refuse_staff(user)
        _hold_redirected_boards(user, confirmed[0])
        for each in confirmed:
            user.former_emails.pop(each.old_email, None)
        _delete_empty_account(change.old_email, other_than=user)
    _set_address(user, change.old_email)
    if confirmed:  # only now, so that the mail about it goes to the address that is back
        _cancel_withdrawals_since(user, confirmed[0])
    voided.update(undone_at=timezone.now())
    audit.record("account.email_change_undone", user, actor=_actor(user))
    change.refresh_from_db()
    return change


def delete_old_changes() -> None:
    too_old = timezone.now() - UNDO_WINDOW - LINK_LIFETIME
    EmailChange.objects.filter(created_at__lt=too_old).delete()


def _lock_account(user_id: str) -> User:
    # Boards first, as everything that changes their money does.
    list(DreamBoard.objects.filter(owner=user_id).select_for_update(no_key=True).order_by("pk"))
    return User.objects.select_for_update().get(pk=user_id)


def _set_address(user: User, email: str) -> None:
    """Save the address, end the account's sessions, and move what went to the one before."""
    old_email, user.email = user.email, email
    user.former_emails.pop(email, None)
    if not user.is_staff:
        user.set_unusable_password()  # a new one, and each session holds a hash of the old
    try:
        with transaction.atomic():
            user.save(update_fields=["email", "former_emails", "password"])
    except IntegrityError as error:
        raise Conflict(
            _("%(address)s has an account of its own. Sign in to it and delete it, or write to us.")
            % {"address": email},
            reason="address_taken",
        ) from error
    SignInLink.objects.filter(email__in=[old_email, email]).delete()
    SpentLink.objects.filter(user=user).delete()
    if old_email == email:
        return
    for board_id in DreamBoard.objects.filter(owner=user).values_list("pk", flat=True):
        follow_owners_address(board_id=board_id, old_email=old_email, actor=_actor(user))
    draft = Draft.objects.filter(owner=user).first()
    if draft and draft.typed.get("payout", {}).get("payout_email", "").lower() == old_email:
        draft.typed["payout"]["payout_email"] = email
        draft.save()


def _hold_redirected_boards(user: User, change: EmailChange) -> None:
    """Leave to ops the boards whose payout was changed while the old address heard nothing."""
    redirected = AuditEntry.objects.filter(
        action="board.payout_details_changed",
        board_id__in=DreamBoard.objects.for_parent(user).values("pk"),
        created_at__gt=change.confirmed_at,
    )
    for board_id in sorted(set(redirected.values_list("board_id", flat=True))):
        hold_payouts(board_id=board_id, actor=_HOLDER)


def _cancel_withdrawals_since(user: User, change: EmailChange) -> None:
    """Put back in the wallet what was asked for while the old address heard nothing."""
    unheard = Transfer.objects.filter(
        wallet__user=user, status=PayoutStatus.PENDING, created_at__gt=change.confirmed_at
    )
    for transfer in unheard:
        with suppress(Conflict):  # ops have just started to pay it
            transfers.cancel(transfer_id=transfer.pk, actor=_actor(user))


def _delete_empty_account(email: str, *, other_than: User) -> None:
    """Free the address from the account that an owner who is locked out makes by signing in."""
    user = User.objects.exclude(pk=other_than.pk).filter(email=email).first()
    if user is None or is_or_was_staff(user) or DreamBoard.objects.filter(owner=user).exists():
        return
    holdings = (Wallet, SavedCard, Contribution, CoOrganiser)
    if not any(model.objects.filter(user=user).exists() for model in holdings):
        audit.record("account.deleted", user, actor=_actor(other_than))
        # Deleting an account erases what others hold under its address, which lives on here.
        user.email = f"{user.pk}@deleted.invalid"
        user.delete()


def _tell_old_address(change: EmailChange) -> None:
    token = signing.dumps(change.pk, salt=_UNDO_SALT)
    queue_mail(
        key=f"email-change:{change.pk}:{'done' if change.confirmed_at else 'asked'}",
        to=change.old_email,
        template="email_change",
        expires_at=timezone.now() + UNDO_WINDOW,
        context={
            "change": change,
            "url": absolute_url("dashboard:undo-email-change", query={"token": token}),
        },
    )


def _refuse_staff(user: User) -> None:
    if is_or_was_staff(user):
        message = _("This is or was a staff account, and its address cannot be changed.")
        raise Conflict(message, reason="staff_account")


def _actor(user: User) -> audit.Actor:
    return audit.Actor("parent", user.pk)
