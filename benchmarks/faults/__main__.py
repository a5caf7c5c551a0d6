"""Takes and pays out money while killing things, then checks every cent. Exits 1 if one is off."""

import argparse
import sys
from concurrent.futures import ThreadPoolExecutor

from benchmarks.faults.guard_removal import GUARDS
from benchmarks.receiver import Receiver
from benchmarks.stack import running_stack
from chipin.local.processes import LOOPBACK, free_port

CONCURRENT_GUESTS = 6

parser = argparse.ArgumentParser(prog="benchmarks/drill", description=__doc__)
parser.add_argument("--payments", type=int, default=2200, help="guests; default: %(default)s")
parser.add_argument("--seed", type=int, default=1)
parser.add_argument("--every", type=float, default=8, metavar="SECONDS", help="between faults")
parser.add_argument("--without", choices=GUARDS, default="", help="take this guard out")
options = parser.parse_args()

proxy_port = free_port()
env = {
    "DJANGO_SETTINGS_MODULE": "benchmarks.faults.settings",
    "DRILL_WITHOUT": options.without,
    "PAYSTACK_LIVE_URL": f"http://{LOOPBACK}:{proxy_port}",
    "PAYSTACK_LIVE_TRANSFERS": "true",
}
with running_stack(**env) as stack:
    # These need Django, which is set up only now.
    from django.db import connection

    from apps.boards.models import DreamBoard
    from apps.contributions.models import Payment, Refund
    from benchmarks.faults import audit, wind_down
    from benchmarks.faults.injector import FaultInjector
    from benchmarks.faults.load import Board, LoadGenerator
    from benchmarks.faults.transfers import audit as transfer_audit
    from benchmarks.faults.transfers.load import TransferLoad

    transfers = TransferLoad(stack, seed=options.seed, proxy_port=proxy_port)
    for name in ("worker", "beat", "web"):
        stack.start(name)
    receiver, load = Receiver(), LoadGenerator(stack, options.seed, options.payments)
    load.set_up(receiver.url)
    transfers.set_up(options.payments)
    connection.close()

    injector = FaultInjector(stack, seed=options.seed, every_seconds=options.every)
    threads, families_thread = ThreadPoolExecutor(CONCURRENT_GUESTS), ThreadPoolExecutor(1)
    try:
        guests = [threads.submit(load.run_guest, number) for number in range(options.payments)]
        families = families_thread.submit(transfers.run, guests)
        injector.run([*guests, transfers.all_sent])
        for guest in guests:
            guest.result()
        wind_down.recover(stack)
        transfers.faults_are_over.set()
        for row in DreamBoard.objects.filter(mode="test").values_list("currency", "pk", "slug"):
            load.close_and_pay_out(Board(*row))
        families.result()
    finally:
        transfers.is_cancelled.set()
        threads.shutdown(wait=False, cancel_futures=True)
    wind_down.wait_until_idle(stack)

    findings = [*transfer_audit.findings(transfers), *audit.findings(load, receiver)]
    faults = ", ".join(f"{name} {count}" for name, count in sorted(injector.counts.items()))
    print(
        f"{Payment.objects.count()} payments, {Refund.objects.count()} refunds, "
        f"{DreamBoard.objects.count()} boards and {len(receiver.arrivals)} events delivered.\n"
        f"Faults: {faults}.\n{transfer_audit.summary(transfers)}"
    )
print(
    "\n".join(findings[:20]) + f"\nThe drill failed. Findings: {len(findings)}."
    if findings
    else "Every cent agrees."
)
sys.exit(bool(findings))
