"""Asks the bank whether an account is a parent's. The identity number is never stored."""

from collections.abc import Mapping

from django.conf import settings
from django.db import transaction
from django.db.models import QuerySet
from django.utils.translation import gettext as _

from apps.accounts.models import User
from apps.boards.models import DreamBoard
from apps.boards.payout_methods import BankTransfer
from apps.core import audit
from apps.core.errors import Conflict
from apps.gateways import registry
from apps.gateways.rails import Identity
from apps.gateways.types import GatewayError
from apps.transfers import transitions
from apps.transfers.banks import as_bank_account, find_bank
from apps.transfers.models import UNSENT_STATUSES, RailTransfer, TransferStatus
from apps.transfers.rules import accounts
from apps.transfers.screening import UNCONFIRMED
from apps.transfers.subjects import locked


def will_need_identity(board: DreamBoard) -> bool:
    """Return whether an open board has raised enough that its payout would wait for the check."""
    if not (board.owner_id and _is_large_and_open(board)):
        return False
    return accounts.is_confirmed(board.bank_account, board.owner_id) is None


def takes_identity(user: User, account: Mapping[str, str], record_id: str) -> bool:
    """Return whether a check would help this board, payout or withdrawal along."""
    if accounts.is_confirmed(account, user.pk):
        return False
    if board := DreamBoard.objects.filter(pk=record_id).first():
        return _is_large_and_open(board)
    return RailTransfer.objects.filter(subject_id=record_id, status__in=UNSENT_STATUSES).exists()


def _is_large_and_open(board: DreamBoard) -> bool:
    is_by_rail = board.is_built_in and board.payout_method == BankTransfer.name and registry.rail()
    is_large = min(board.net_cents, board.goal_cents) > settings.TRANSFER_IDENTITY_ABOVE_CENTS
    return bool(board.is_open and is_large and is_by_rail and board.bank_account)


def check_account(*, user: User, account: Mapping[str, str], identity: Identity) -> bool:
    """Ask the bank, keep its answer, and let the transfers that waited for it go on."""
    try:
        rail = registry.rail()
        bank = rail and find_bank(rail, account)
        if not (rail and bank and bank.can_be_checked):
            raise Conflict(
                _("We cannot ask this bank, so our staff will check the payout instead."),
                reason="cannot_check",
            )
        is_confirmed = rail.check_account(as_bank_account(account), identity)
    except GatewayError as error:
        raise Conflict(
            _("We could not reach your bank just now. Please try again later."), reason="no_answer"
        ) from error
    with transaction.atomic():
        accounts.remember_account(account, user.pk)
        accounts.payee_accounts(account).filter(payee=user.pk).update(is_confirmed=is_confirmed)
        actor = audit.Actor("parent", user.pk)
        audit.record("account.bank_checked", user, actor=actor, is_confirmed=is_confirmed)
    _resume(RailTransfer.objects.filter(account_hash__in=accounts.account_hashes(account)), actor)
    return is_confirmed


def _resume(transfers: QuerySet[RailTransfer], actor: audit.Actor) -> None:
    for transfer in transfers.filter(status=TransferStatus.REVIEW):
        with locked(transfer):
            if transfer.status == TransferStatus.REVIEW and set(transfer.flags) == {UNCONFIRMED}:
                transitions.set_status(transfer, TransferStatus.SCHEDULED, actor, flags={})
    scheduled = transfers.filter(status=TransferStatus.SCHEDULED)
    scheduled.update(waits_for="")
    transitions.wake(scheduled)
