"""Plays the workers that make automatic transfers, and finance's part in them, for sample data."""

from apps.boards.causes import set_cause_account
from apps.boards.models import Cause
from apps.core.audit import SYSTEM, Actor
from apps.gateways import registry
from apps.transfers import controls, sending
from apps.transfers.models import RailTransfer, TransferStatus
from apps.transfers.tasks import schedule_transfers
from apps.treasury.top_ups import record_top_up
from chipin.local.samples.outside import Outside

TOP_UP_CENTS = 20_000_00


def sample_account(number: int) -> dict[str, str]:
    """Return a made-up account. Each holder needs their own, or the rules take them for one."""
    return {
        "holder": "A Sample",
        "bank": "FNB",
        "number": f"620{number:04d}1234",
        "branch_code": "250655",
    }


def top_up(outside: Outside, staff: Actor) -> None:
    if registry.rail():
        reference = record_top_up(cents=TOP_UP_CENTS, actor=staff).references[0]
        outside.control("paystack-transfers/top-up", cents=TOP_UP_CENTS, reference=reference)


def give_causes_accounts() -> None:
    """Give an account to all but the last cause, which shows how one is paid by hand."""
    for cause in list(Cause.objects.all())[:-1]:
        account = sample_account(9000 + cause.position)
        set_cause_account(cause_id=cause.pk, bank_account=account, actor=SYSTEM)


def run_transfers(outside: Outside, staff: Actor) -> None:
    """Send what is due, release what the rules stop, and have the bank take it all at once."""
    if registry.rail() is None:
        return
    outside.control("paystack-transfers", notify="never", variant="instant")
    schedule_transfers()
    _advance(TransferStatus.SCHEDULED)
    for transfer in RailTransfer.objects.filter(status=TransferStatus.REVIEW):
        controls.release(transfer, flags_seen=transfer.flags, actor=staff)
        sending.advance.run_now(RailTransfer.objects.get(pk=transfer.pk))
    _advance(TransferStatus.PENDING)
    outside.control("paystack-transfers")


def _advance(status: str) -> None:
    for transfer in RailTransfer.objects.filter(status=status):
        sending.advance.run_now(transfer)
