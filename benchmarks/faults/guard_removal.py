"""Removes guards from the processes under the drill, to show that the drill notices."""

import os
from collections.abc import Callable
from contextlib import nullcontext, suppress
from types import SimpleNamespace
from typing import Any

from django.apps import AppConfig


def _remove_board_lock() -> None:
    from apps.boards.models.board import BoardQuerySet
    from apps.contributions import payment_updates

    # A batch would still keep each process's payments to a board in turn.
    payment_updates.book_in_batch = lambda *args, **kwargs: False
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


def _remove_s3_limits() -> None:
    """Keep a request's turn while it waits for S3, and wait as long as boto would."""
    from apps.core.outbound import s3

    vars(s3).update(waiting_for=nullcontext, READ_SECONDS=60)


def _remove_upload_check() -> None:
    """Tell a parent that their photo is stored, whatever S3 said."""
    from apps.core.outbound import StorageUnavailableError
    from apps.core.outbound.s3 import S3Storage

    save = S3Storage._save

    def save_or_not(storage: Any, name: str, content: Any) -> str:
        with suppress(StorageUnavailableError):
            save(storage, name, content)
        return name

    S3Storage._save = save_or_not  # type: ignore[method-assign,assignment]


def _remove_mail_queue() -> None:
    """Send each mail from the request that causes it, and only once."""
    from django.db import transaction

    from apps.core.mail import queueing, send_mail
    from apps.core.models import Mail

    def send_newest(kind: type[Mail]) -> None:
        if mail := kind.objects.filter(attempts=0).order_by("created_at").last():
            transaction.on_commit(lambda: send_mail.run_now(mail))

    vars(queueing).update(work=SimpleNamespace(enqueue_on_commit=send_newest))
    Mail.next_retry_delay = lambda mail: None  # type: ignore[method-assign,assignment]


def _remove_fee_reading() -> None:
    """Keep the estimate of each fee, whatever its provider reports."""
    from apps.treasury import charges

    vars(charges).update(store_lines=lambda gateway, reported: None)


GUARDS: dict[str, Callable[[], None]] = {
    "board-lock": _remove_board_lock,
    "refund-check": _remove_refund_check,
    "polling": _remove_polling,
    "transfer-look-up": _remove_transfer_look_up,
    "s3-limits": _remove_s3_limits,
    "upload-check": _remove_upload_check,
    "mail-queue": _remove_mail_queue,
    "fee-reading": _remove_fee_reading,
}


class GuardRemovalConfig(AppConfig):
    name = "benchmarks.faults"

    def ready(self) -> None:
        for name in os.environ["DRILL_WITHOUT"].split():
            GUARDS[name]()
