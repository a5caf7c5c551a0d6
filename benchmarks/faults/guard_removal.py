"""Removes one guard from the processes under the drill, to show that the drill notices."""

import os
from collections.abc import Callable
from typing import Any

from django.apps import AppConfig


def _remove_board_lock() -> None:
    from apps.boards.models.board import BoardQuerySet

    BoardQuerySet.lock = lambda boards, board_id: boards.get(pk=board_id)  # type: ignore[method-assign,assignment]


def _remove_refund_check() -> None:
    """Resend a refund that timed out without checking with the provider first."""
    from apps.contributions.models import Payment
    from apps.contributions.refunds.provider_refunds import refunded_at_provider
    from apps.gateways.registry import PROVIDERS
    from apps.gateways.types import RefundTotals

    def our_own_total(gateway: Any, paid: Any) -> RefundTotals:
        return RefundTotals(refunded_at_provider(Payment.objects.get(provider_ref=paid.payment_id)))

    for gateway in PROVIDERS.values():
        gateway.refund_totals = our_own_total  # type: ignore[method-assign,assignment]


def _remove_polling() -> None:
    from apps.gateways.registry import PROVIDERS

    for gateway in PROVIDERS.values():
        gateway.look_up = gateway.statement = lambda *args: []  # type: ignore[method-assign,assignment]


def _remove_transfer_look_up() -> None:
    """Resend a transfer that got no answer without asking the rail what became of it."""
    from apps.transfers import sending
    from apps.transfers.models import TransferStatus

    look_up = sending.look_up
    sending.look_up = lambda transfer: (
        transfer.status != TransferStatus.SENDING and look_up(transfer)
    )


GUARDS: dict[str, Callable[[], None]] = {
    "board-lock": _remove_board_lock,
    "refund-check": _remove_refund_check,
    "polling": _remove_polling,
    "transfer-look-up": _remove_transfer_look_up,
}


class GuardRemovalConfig(AppConfig):
    name = "benchmarks.faults"

    def ready(self) -> None:
        GUARDS[os.environ["DRILL_WITHOUT"]]()
