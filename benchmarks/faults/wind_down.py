"""Lets ChipIn catch up after the faults, with its waits cut short, and does what ops would."""

import math
import re
import time
from datetime import timedelta
from decimal import Decimal

from django.core.cache import cache
from django.db.models import F, Q
from django.utils import timezone

from apps.boards.models import BoardStatus
from apps.contributions.models import Contribution, Payment, Refund
from apps.contributions.refunds.manual import record_manual_refund
from apps.contributions.refunds.services import refund_suspense
from apps.contributions.tasks import poll_providers, reconcile_providers
from apps.core import audit, work
from apps.core.work import Work
from apps.invoices.models import Transfer, Watch
from apps.payouts.models import Payout, PayoutStatus
from apps.sandbox import base58
from apps.transfers.models import RailTransfer
from apps.treasury import proof
from benchmarks.faults.load import SIMULATED, LoadGenerator
from benchmarks.stack import Stack

# It gives up once the work that is left has not shrunk for this long.
STUCK_SECONDS = 90
IDLE_ROUNDS = 2
MANUAL_REFUND_PROVIDERS = ("snapscan", "usdt")
GUESTS_USDT_ADDRESS = base58.encode(b"\x41" + b"a refunded guest....")


def finite_work_kinds() -> list[type[Work]]:
    """Return every kind of work that ends soon. An address or a transfer is watched for weeks."""
    return [kind for kind in work.kinds() if kind not in (Watch, RailTransfer)]


def recover(load: LoadGenerator) -> None:
    """Clear the faults, restart ChipIn with no leases held, and wait until it has caught up."""
    stack = load.stack
    for provider in SIMULATED:
        stack.set_faults(provider)
    # With these stopped, whoever holds a lease is dead, and its running out need not be waited for.
    for name in ("web", "worker"):
        stack.stop(name, kill=True)
    for kind in work.kinds():
        kind._default_manager.filter(leased_until__isnull=False).update(leased_until=None)
    Refund.objects.update(sent_at=F("sent_at") - timedelta(minutes=5))
    cache.clear()  # it holds the backoff that follows TronGrid's refusals
    for name in ("worker", "web"):
        stack.start(name)
    wait_until_idle(load, poll=True)


def wait_until_idle(load: LoadGenerator, *, poll: bool = False) -> None:
    give_up_at, idle_rounds, least_waiting = math.inf, 0, math.inf
    refunded: set[str] = set()
    started_at = timezone.now()
    if poll:
        Watch.objects.update(due_at=started_at)
        Contribution.objects.filter(check_at__isnull=False).update(check_at=timezone.now())
        poll_providers()
        reconcile_providers()
    while idle_rounds < IDLE_ROUNDS and time.monotonic() < give_up_at:
        now = timezone.now()
        waiting = Contribution.objects.filter(check_at__lte=now).count() if poll else 0
        # Among thousands of addresses, some are always being polled. Those are not waited for.
        waiting += Watch.objects.filter(Q(due_at__lte=started_at) | ~Q(last_error="")).count()
        waiting += Transfer.objects.filter(is_final=False).count()
        load.owner.confirm_address()
        unpaid = Payout.objects.to_wallets().filter(status=PayoutStatus.PENDING)
        waiting += unpaid.not_on_hold(now=now).count()
        for kind in finite_work_kinds():
            rows = kind._default_manager.filter(state=kind.State.WAITING)
            rows.filter(due_at__gt=now, leased_until=None).update(due_at=now)
            waiting += rows.count()
        waiting += _refund_usdt_in_suspense(load)
        manual = Refund.objects.filter(
            state=Refund.State.FAILED, payment__provider__in=MANUAL_REFUND_PROVIDERS
        )
        for refund in manual.exclude(pk__in=refunded):
            _refund_manually(load.stack, refund)
            refunded.add(refund.pk)
            waiting += 1
        proof.catch_up()  # which asks the chain about each refund of USDT
        idle_rounds = 0 if waiting else idle_rounds + 1
        if waiting < least_waiting:
            give_up_at, least_waiting = time.monotonic() + STUCK_SECONDS, waiting
        work.sweep()
        time.sleep(1.5)


def _refund_usdt_in_suspense(load: LoadGenerator) -> int:
    """Refund what was sent twice to a cancelled board, which ChipIn leaves to ops, and count it."""
    payments = Payment.objects.in_suspense().filter(
        provider="usdt", contribution__board__status=BoardStatus.CANCELLED
    )
    for payment in payments:
        refund = refund_suspense(payment_id=payment.pk, actor=audit.SYSTEM)
        load.requested_refunds[refund.pk] = payment.amount_cents
    return len(payments)


def _refund_manually(stack: Stack, refund: Refund) -> None:
    if refund.payment.provider == "usdt":
        txid = _send_usdt(stack, instructions=refund.last_error)
        record_manual_refund(
            refund_id=refund.pk, external_ref=txid, paid_from_bank=False, actor=audit.SYSTEM
        )
    else:  # ChipIn learns of it from SnapScan's webhook
        path = f"/control/snapscan/payments/{refund.payment.provider_ref}/refund"
        stack.simulator.post(path, json={"cents": refund.amount_cents}).raise_for_status()


def _send_usdt(stack: Stack, *, instructions: str) -> str:
    """Send what ChipIn tells ops to send, and return the transaction's id."""
    ((amount, address),) = re.findall(
        r"Send it (.+)\sUSDT .+ the payment is at (\w+)", instructions
    )
    micros = int(Decimal(re.sub(r"[^\d.]", "", amount)) * 1_000_000)
    logs = [{"from": address, "to": GUESTS_USDT_ADDRESS, "micros": micros}]
    sent = stack.simulator.post("/usdt/mainnet/send", json={"logs": logs, "fate": "final"})
    return str(sent.raise_for_status().json()["id"])
