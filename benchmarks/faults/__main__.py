"""Takes and pays out money while killing things, then checks every cent. Exits 1 if one is off."""

import argparse
import sys
import time
from concurrent.futures import ThreadPoolExecutor

from benchmarks.faults.guard_removal import GUARDS
from benchmarks.faults.object_store import ObjectStore
from benchmarks.receiver import Receiver
from benchmarks.stack import running_stack
from chipin.local.processes import LOOPBACK, free_port

CONCURRENT_GUESTS = 6
GUESTS_PER_FAMILY = 10
MAX_LISTED = 8

parser = argparse.ArgumentParser(prog="benchmarks/drill", description=__doc__)
parser.add_argument("--payments", type=int, default=2200, help="guests; default: %(default)s")
parser.add_argument(
    "--parents", type=int, help="who are paid by transfer; default: one for every ten guests"
)
parser.add_argument("--seed", type=int, default=1)
parser.add_argument("--every", type=float, default=8, metavar="SECONDS", help="between faults")
parser.add_argument(
    "--without", choices=GUARDS, action="append", default=[], help="take this guard out"
)
options = parser.parse_args()
started_at = time.monotonic()


def say(progress: str) -> None:
    print(f"{time.monotonic() - started_at:5.0f} s  {progress}", file=sys.stderr)


proxy_port, store = free_port(), ObjectStore()
env = {
    "DJANGO_SETTINGS_MODULE": "benchmarks.faults.settings",
    "DRILL_WITHOUT": " ".join(options.without),
    "PAYSTACK_LIVE_URL": f"http://{LOOPBACK}:{proxy_port}",
    "PAYSTACK_LIVE_TRANSFERS": "true",
    **store.env,
}
with running_stack(is_live=True, **env) as stack:
    # These need Django, which is set up only now.
    from django.db import connection

    from apps.boards.models import DreamBoard
    from apps.contributions.models import Payment, Refund
    from apps.partners.models import BUILT_IN_PARTNER_ID
    from benchmarks import cash
    from benchmarks.faults import audit, wind_down
    from benchmarks.faults.hangs import Hangs
    from benchmarks.faults.injector import FaultInjector
    from benchmarks.faults.load import MAX_CENTS, Board, LoadGenerator
    from benchmarks.faults.pictures import PictureLoad
    from benchmarks.faults.transfers import audit as transfer_audit
    from benchmarks.faults.transfers.load import TransferLoad
    from chipin.local.samples.outside import Outside

    transfers = TransferLoad(stack, seed=options.seed, proxy_port=proxy_port)
    outside = Outside(stack.url_of("simulator"))
    # Enough for the providers' fees, for USDT that is not sold, and for what the drill drains.
    cash.open_cash_book(outside, capital_cents=(options.payments + 500) * MAX_CENTS)
    for name in ("worker", "beat", "web"):
        stack.start(name)
    receiver, load = Receiver(), LoadGenerator(stack, options.seed, options.payments)
    load.set_up(receiver.url)
    transfers.set_up(options.parents or options.payments // GUESTS_PER_FAMILY)
    pictures = PictureLoad(stack, options.payments)
    hangs = Hangs(load, pictures, store)
    connection.close()

    say("The faults begin.")
    injector = FaultInjector(stack, hangs, seed=options.seed, every_seconds=options.every)
    threads, families_thread = ThreadPoolExecutor(CONCURRENT_GUESTS), ThreadPoolExecutor(1)
    try:
        guests = [
            threads.submit(load.run_guest, number, pictures.accompany_guest)
            for number in range(options.payments)
        ]
        for number in range(499, options.payments, 500):
            guests[number].add_done_callback(lambda _guest, n=number: say(f"{n + 1} have paid."))  # type: ignore[misc]
        families = families_thread.submit(transfers.run, guests)
        injector.run([*guests, transfers.all_sent])
        say("The faults are over.")
        wind_down.recover(load)
        transfers.faults_are_over.set()
        say("ChipIn has caught up.")
        boards = DreamBoard.objects.exclude(partner=BUILT_IN_PARTNER_ID)
        rows = boards.values_list("currency", "pk", "slug")
        closings = [threads.submit(load.close_and_pay_out, Board(*row)) for row in rows]
        errors = [repr(error) for each in guests + closings if (error := each.exception())]
        families.result()
    finally:
        transfers.is_cancelled.set()
        for executor in (threads, pictures.threads):
            executor.shutdown(wait=False, cancel_futures=True)
    wind_down.wait_until_idle(load)
    say("Every board is paid out.")

    findings = {
        "requests": errors,
        "transfers": list(transfer_audit.findings(transfers)),
        "payments": list(audit.findings(load, receiver)),
        "hangs": hangs.problems,
        "pictures": list(pictures.findings()),
        "mail": list(audit.mail_findings(stack.mail, [*load.addresses, *hangs.sign_in_addresses])),
    }
    for name in ("beat", "worker"):  # or a reading of theirs could overtake the proof's
        stack.stop(name, kill=True)
    transfers.write_off_drained_money()
    report = cash.settle_and_prove(outside)
    findings["cash"] = list(audit.cash_findings(load, outside, report))
    say("The cash is proved.")
    faults = ", ".join(f"{name} {count}" for name, count in sorted(injector.counts.items()))
    print(
        f"{Payment.objects.count()} payments, {Refund.objects.count()} refunds, "
        f"{DreamBoard.objects.count()} boards, {len(pictures.taken)} photos, "
        f"{len(stack.mail.mail_ids())} mails and {len(receiver.arrivals)} events delivered.\n"
        f"Faults: {faults}.\nThe slowest step during a hang took {hangs.slowest_seconds:.1f} s.\n"
        f"{transfer_audit.summary(transfers)}\n{cash.summary(report)}"
    )
failed = {subject: lines for subject, lines in findings.items() if lines}
for subject, lines in failed.items():
    print(f"\nFindings about {subject}: {len(lines)}.", *lines[:MAX_LISTED], sep="\n")
print("\nThe drill failed." if failed else "Every cent agrees.")
sys.exit(bool(failed))
