"""Exports a user's data, and deletes their account."""

from collections.abc import Iterator
from typing import Any

from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils.translation import gettext as _

from apps.accounts.models import SignInLink, User
from apps.boards.models import CoOrganiser, Draft, DreamBoard, Picture, VisitorDraft
from apps.boards.payout_methods import (
    PAYOUT_METHODS,
)
from apps.boards.pictures.storage import delete_pictures
from apps.boards.references import REFERENCE_FIELDS
from apps.boards.serializers import DreamBoardSerializer
from apps.boards.services import cancel_board
from apps.contributions.cards import delete_all_cards
from apps.contributions.models import Contribution, SavedCard
from apps.contributions.serializers import ContributionSerializer
from apps.core import audit
from apps.core.errors import Conflict
from apps.core.formats.json_files import json_parts
from apps.core.models import AuditEntry
from apps.core.modes import Mode
from apps.core.postgres.reading import stream
from apps.dashboard import erasure
from apps.dashboard.co_organisers import co_organiser_of
from apps.parties.privacy import export_party, export_replies_from, replies_from
from apps.payouts.serializers import PayoutSerializer
from apps.wallets import privacy as wallet_privacy

# A partner's references are its own records, which it does not expect a parent or guest to read.
_NOT_EXPORTED = (*REFERENCE_FIELDS, "dream_board_external_id")


def export_json(user: User) -> Iterator[str]:
    """Yield the parts of a user's export. Read them inside `consistent_snapshot`."""
    yield from json_parts(_export_data(user))


def _export_data(user: User) -> dict[str, Any]:
    boards = DreamBoard.objects.for_parent(user).select_related("photo").order_by("created_at")
    draft = Draft.objects.filter(owner=user).first()
    return {
        "account": {"email": user.email, "created_at": user.created_at},
        "former_emails": user.former_emails,
        "email_changes": list(user.email_changes.values("new_email", "created_at", "confirmed_at")),
        "boards": (
            {
                **_exported(DreamBoardSerializer(board).data),
                "organiser_name": board.organiser_name,
                "guardian_agreed_at": board.guardian_agreed_at,
                "bank_account": board.bank_account and _masked(board.bank_account),
                "contributions": _exported_contributions(board.contributions.paid()),
                "payouts": [_exported(PayoutSerializer(p).data) for p in board.payouts.all()],
                "party": export_party(board),
                "second_organiser": (other := co_organiser_of(board)) and other.address,
            }
            for board in stream(boards)
        ),
        "draft": draft and {**draft.typed, "payout": _masked(draft.typed.get("payout", {}))},
        "saved_cards": [card.label for card in SavedCard.objects.filter(user=user)],
        "gifts_to_others": _exported_contributions(_contributions_by(user).select_related("board")),
        "receipts_asked_for": stream(_receipts_to(user).values("reference", "completed_at")),
        "party_replies": export_replies_from(user),
        "second_organiser_of": list(
            CoOrganiser.objects.filter(user=user).values("board_id", "invited_at")
        ),
        "wallets": wallet_privacy.export_wallets(user),
    }


def deletion_blockers(user: User) -> list[str]:
    """Return the reasons why this account cannot be deleted yet, worded for its owner."""
    # A partner's test boards hold no real money, and may never be paid out.
    boards = DreamBoard.objects.for_parent(user).filter(mode=Mode.LIVE)
    blockers = [
        _("%(name)s’s board holds money. Close or cancel it first.") % {"name": board.child_name}
        for board in boards.filter(ended_at=None, raised_cents__gt=0)
    ]
    if erasure.owed_to_family(boards).exists():
        blockers.append(_("We still have a payout to make to you. Please wait until it arrives."))
    blockers += wallet_privacy.closing_blockers(user)
    if is_or_was_staff(user):
        # The audit trail must still say who did what.
        blockers.append(_("This is or was a staff account, which we have to keep."))
    return blockers


def is_or_was_staff(user: User) -> bool:
    had_roles = AuditEntry.objects.filter(subject_id=user.pk, action="staff.roles_set")
    return user.is_staff or had_roles.exists()


@transaction.atomic
def delete_account(*, user: User) -> None:
    """Cancel the user's open boards, erase their personal data and delete the account."""
    actor = audit.Actor("parent", user.pk)
    # Locked first, so that no payment lands between the check and the erasing.
    boards = list(DreamBoard.objects.for_parent(user).select_for_update(no_key=True).order_by("pk"))
    wallets = wallet_privacy.lock_wallets(user)
    if blockers := deletion_blockers(user):
        raise Conflict(blockers[0], reason="money_outstanding")
    for board in boards:
        if board.ended_at is None:
            cancel_board(board_id=board.pk, actor=actor)
        erasure.erase_board(board_id=board.pk, actor=actor, include_payout_details=True)
    erasure.erase_guest(_contributions_by(user))
    _receipts_to(user).update(late_email="")
    replies_from(user).delete()
    CoOrganiser.objects.filter(email=user.email).delete()
    erasure.erase_purchase_events(wallet_privacy.close_wallets(wallets, actor=actor))
    delete_all_cards(user, actor=actor)
    # By id, because after the commit they have no owner to be found by.
    upload_ids = list(Picture.objects.filter(owner=user).values_list("pk", flat=True))
    uploads = Picture.objects.filter(pk__in=upload_ids)
    transaction.on_commit(lambda: delete_pictures(uploads), robust=True)
    SignInLink.objects.filter(email=user.email).delete()
    VisitorDraft.objects.filter(email=user.email).delete()
    audit.record("account.deleted", user, actor=actor)
    user.delete()


def _exported(fields: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in fields.items() if name not in _NOT_EXPORTED}


def _exported_contributions(contributions: QuerySet[Contribution]) -> Iterator[dict[str, Any]]:
    serializer = ContributionSerializer()
    return (_exported(serializer.to_representation(each)) for each in stream(contributions))


def _contributions_by(user: User) -> QuerySet[Contribution]:
    return Contribution.objects.filter(Q(user=user) | user.addressed_in("email")).order_by(
        "created_at"
    )


def _receipts_to(user: User) -> QuerySet[Contribution]:
    """Return the gifts that got this address on their thanks page, so may be someone else's."""
    return Contribution.objects.filter(user.addressed_in("late_email")).order_by("created_at")


def _masked(fields: dict[str, str]) -> dict[str, str]:
    secret = {name for method in PAYOUT_METHODS.values() for name in method.secret_fields}
    return {
        name: f"••••{text[-4:]}" if text and name in secret else text
        for name, text in fields.items()
    }
