"""Takes a transfer through its statuses, with the money and the event that each one brings."""

import secrets

from apps.sandbox import clock
from apps.sandbox.fault_injection import fault_config, run_later
from apps.sandbox.notifications import Notification, notify
from apps.sandbox.paystack.protocol import signed_event, stamp
from apps.sandbox.paystack.transfers import balance, recipients
from apps.sandbox.records import Record, Records, records

FEE_CENTS = 3_00
ONE_TIME_CODE = "123456"
MAX_WRONG_CODES = 3
BANK_SECONDS, REVERSAL_SECONDS, CODE_SECONDS = 2, 10, 30 * 60

UNDER_WAY = ("otp", "received", "pending")
NOT_CREDITED = ("failed", "reversed")
NEVER_TRIED = ("abandoned", "rejected", "blocked")
STATUSES = (*UNDER_WAY, "success", *NOT_CREDITED, *NEVER_TRIED)


def _store() -> Records:
    return records("paystack-transfers")


def transfers(domain: str, **values: object) -> list[Record]:
    """Return the transfers as they stand now, oldest first."""
    advance()
    return _store().where(domain=domain, **values)


def find(domain: str, **values: object) -> Record | None:
    return next(iter(transfers(domain, **values)), None)


def account_number(transfer: Record) -> str:
    return str(transfer["recipient"]["details"]["account_number"])


def create(domain: str, recipient: Record, *, cents: int, reference: str, reason: str) -> Record:
    """Start a transfer. The caller holds the lock, and has made the checks."""
    config = fault_config(balance.FAULTS)
    lag_seconds = config.delay_seconds if config.variant == "lagging" else 0
    transfer = {
        "id": 5_000_000_001 + len(_store()),
        "domain": domain,
        "transfer_code": f"TRF_{secrets.token_hex(8)}",
        "reference": reference,
        "amount": cents,
        "reason": reason,
        "recipient": recipient,
        "createdAt": stamp(),
        "status": "",
        "variant": config.variant,
        "visible_at": clock.timestamp() + lag_seconds,
        "wrong_codes": 0,
    }
    if config.variant == "otp":
        set_status(transfer, "otp", then=("abandoned", CODE_SECONDS))
    elif config.variant in ("received", "hold"):
        set_status(transfer, "pending" if config.variant == "hold" else "received")
    else:
        _hand_to_bank(transfer)
    return transfer


def try_code(transfer: Record, code: object) -> bool:
    """Release a transfer if the code is right. The caller holds the lock."""
    if code == ONE_TIME_CODE:
        _hand_to_bank(transfer)
        return True
    _store().save(transfer, wrong_codes=transfer["wrong_codes"] + 1)
    if transfer["wrong_codes"] >= MAX_WRONG_CODES:
        set_status(transfer, "failed")
    return False


def set_status(transfer: Record, status: str, *, then: tuple[str, float] | None = None) -> None:
    """Change a status. `then` is the one that follows by itself, and after how many seconds."""
    with balance.lock:
        before = dict(transfer)
        next_status, seconds = then or ("", 0)
        _store().save(
            transfer,
            status=status,
            updatedAt=stamp(),
            next_status=next_status,
            due_at=clock.timestamp() + seconds,
        )
        _move_money(transfer, before["status"])
        if status != before["status"] and (event := _event(transfer)):
            notify(balance.FAULTS, event, earlier=_event(before), wait=False)
    if 0 < seconds <= REVERSAL_SECONDS:  # the event must go out even if nobody asks
        run_later(seconds + 0.05, advance)


def advance() -> None:
    """Take every step that is due by the simulators' clock."""
    with balance.lock:
        now = clock.timestamp()
        for transfer in _store().where():
            while transfer["next_status"] and transfer["due_at"] <= now:
                take_next_step(transfer)


def take_next_step(transfer: Record) -> None:
    status, then = transfer["next_status"], None
    if status == "success" and account_number(transfer).endswith(recipients.IS_REVERSED):
        overdue_seconds = max(0, clock.timestamp() - transfer["due_at"])
        then = ("reversed", REVERSAL_SECONDS - overdue_seconds)
    set_status(transfer, status, then=then)


def serialize(transfer: Record) -> Record:
    shown = (
        *("id", "domain", "transfer_code", "reference", "status", "amount", "reason"),
        *("recipient", "createdAt", "updatedAt"),
    )
    fixed = {"currency": "ZAR", "source": "balance", "failures": None, "transferred_at": None}
    return {name: transfer[name] for name in shown} | fixed


def _hand_to_bank(transfer: Record) -> None:
    outcome = "failed" if account_number(transfer).endswith(recipients.FAILS) else "success"
    set_status(transfer, "pending", then=(outcome, BANK_SECONDS))


def _taken(transfer: Record, status: str) -> tuple[int, int]:
    """Return the amount and the fee that are out of the balance in a status."""
    if not status or status in NEVER_TRIED:
        return 0, 0
    return 0 if status in NOT_CREDITED else transfer["amount"], FEE_CENTS


def _move_money(transfer: Record, old_status: str) -> None:
    old, new = _taken(transfer, old_status), _taken(transfer, transfer["status"])
    changes = [old[0] - new[0], old[1] - new[1]]
    for cents in changes if transfer["variant"] == "fee_rows" else [sum(changes)]:
        balance.add_row(transfer["domain"], cents, "Transfer", transfer["reason"], transfer["id"])


def _event(transfer: Record) -> Notification | None:
    if transfer["status"] not in ("success", *NOT_CREDITED):
        return None
    name, data = f"transfer.{transfer['status']}", {**serialize(transfer), "fee_charged": 0}
    return signed_event(transfer["domain"], name, data, reference=transfer["reference"])
