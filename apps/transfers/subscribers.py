from typing import Any

from django.dispatch import receiver

from apps.boards.event_types import BOARD_CREATED, BOARD_UPDATED
from apps.boards.models import DreamBoard
from apps.boards.payout_methods import BankTransfer
from apps.contributions.signals import notification_processed
from apps.core.modes import Mode
from apps.gateways import registry
from apps.gateways.base import Gateway
from apps.gateways.types import GatewayError
from apps.payouts.event_types import PAYOUT_HELD, PAYOUT_HOLD_LIFTED, PAYOUT_READY, PAYOUT_UPDATED
from apps.payouts.models import Payout
from apps.transfers import sending, transitions
from apps.transfers.models import SENT_STATUSES, UNSENT_STATUSES, RailTransfer, TransferStatus
from apps.transfers.preparing import cancel_if_outdated
from apps.transfers.rules.accounts import remember_account
from apps.transfers.scheduling import schedule
from apps.transfers.subjects.payout import PayoutSubject


@BOARD_CREATED.subscribe
@BOARD_UPDATED.subscribe
def remember_the_account(*, dream_board: DreamBoard) -> None:
    """Note it when it is given, so that the first of a thief's boards to close is stopped too."""
    board = dream_board
    is_to_bank = board.payout_method == BankTransfer.name and board.bank_account
    if is_to_bank and board.owner_id and board.mode == Mode.LIVE and registry.rail():
        remember_account(board.bank_account, board.owner_id)


@PAYOUT_READY.subscribe
@PAYOUT_HELD.subscribe
def schedule_the_payout(*, payout: Payout) -> None:
    """Do at once what the scheduler would, so that the parent sees a day and ops no payout due."""
    if payout.type == BankTransfer.name and (rail := registry.rail()):
        schedule(rail, PayoutSubject(payout))


@PAYOUT_UPDATED.subscribe
@PAYOUT_HELD.subscribe
def cancel_an_outdated_transfer(*, payout: Payout) -> None:
    for transfer in RailTransfer.objects.filter(subject_id=payout.pk, status__in=UNSENT_STATUSES):
        cancel_if_outdated(transfer, PayoutSubject(payout))


@PAYOUT_HOLD_LIFTED.subscribe
def wake_the_transfer(*, payout: Payout) -> None:
    waiting = (TransferStatus.SCHEDULED, TransferStatus.SENDING)
    transitions.wake(RailTransfer.objects.filter(subject_id=payout.pk, status__in=waiting))


@receiver(notification_processed)
def look_up_the_transfer(*, gateway: Gateway, body: bytes, **kwargs: Any) -> None:
    """Take a webhook only as a reason to ask the rail. If that fails, a worker asks again."""
    for name, adapter in registry.RAILS.items():
        if (adapter.provider, Mode.LIVE) != (gateway.name, gateway.mode):
            continue
        rail = registry.find_rail(name)
        reference = rail.reference_in(body) if rail else ""
        named = RailTransfer.objects.filter(reference=reference, status__in=SENT_STATUSES)
        for transfer in named:
            try:
                sending.look_up(transfer)
            except GatewayError:
                transitions.wake(named)
