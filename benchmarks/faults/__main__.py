"""Takes payments while killing things, then checks every cent. Exits 1 if one is off."""

import argparse
import sys
from concurrent.futures import ThreadPoolExecutor

from benchmarks.faults.guard_removal import GUARDS
from benchmarks.receiver import Receiver
from benchmarks.stack import running_stack

CONCURRENT_GUESTS = 6

parser = argparse.ArgumentParser(prog="benchmarks/drill", description=__doc__)
parser.add_argument("--payments", type=int, default=2200, help="guests; default: %(default)s")
parser.add_argument("--seed", type=int, default=1)
parser.add_argument("--every", type=float, default=8, metavar="SECONDS", help="between faults")
parser.add_argument("--without", choices=GUARDS, default="", help="take this guard out")
options = parser.parse_args()

env = {"DJANGO_SETTINGS_MODULE": "benchmarks.faults.settings", "DRILL_WITHOUT": options.without}
with running_stack(**env) as stack:
    # These need Django, which is set up only now.
    from django.db import connection

    from apps.boards.models import DreamBoard
    from apps.contributions.models import Payment, Refund
    from benchmarks.faults import audit, wind_down
    from benchmarks.faults.injector import FaultInjector
    from benchmarks.faults.load import Board, LoadGenerator

    for name in ("worker", "beat", "web"):
        stack.start(name)
    receiver, load = Receiver(), LoadGenerator(stack, options.seed, options.payments)
    load.set_up(receiver.url)
    connection.close()

    injector = FaultInjector(stack, seed=options.seed, every_seconds=options.every)
    threads = ThreadPoolExecutor(CONCURRENT_GUESTS)
    try:
        guests = [threads.submit(load.run_guest, number) for number in range(options.payments)]
        injector.run(guests)
        for guest in guests:
            guest.result()
    finally:
        threads.shutdown(wait=False, cancel_futures=True)

    wind_down.recover(stack)
    for row in DreamBoard.objects.values_list("currency", "pk", "slug"):
        load.close_and_pay_out(Board(*row))
    wind_down.wait_until_idle(stack)

    findings = list(audit.findings(load, receiver))
    faults = ", ".join(f"{name} {count}" for name, count in sorted(injector.counts.items()))
    print(
        f"{Payment.objects.count()} payments, {Refund.objects.count()} refunds, "
        f"{DreamBoard.objects.count()} boards and {len(receiver.arrivals)} events delivered.\n"
        f"Faults: {faults}."
    )
print(
    "\n".join(findings[:20]) + f"\nThe drill failed. Findings: {len(findings)}."
    if findings
    else "Every cent agrees."
)
sys.exit(bool(findings))
