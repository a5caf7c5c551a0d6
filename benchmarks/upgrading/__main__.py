"""Upgrades a running 1.0.0 to this version as the manual says. Exits 1 if anything is lost."""

import argparse
import subprocess
import sys

from benchmarks.stack import running_servers
from benchmarks.upgrading.before import Business
from benchmarks.upgrading.releases import OLD_COMMIT, Release
from chipin.local.postgres import PROGRAMS
from chipin.local.processes import StartupError
from chipin.settings.paths import ROOT

parser = argparse.ArgumentParser(prog="benchmarks/upgrade", description=__doc__)
parser.add_argument(
    "--lose-work",
    action="store_true",
    help="delete queued mails, webhooks and photos meanwhile, to show that the drill notices",
)
options = parser.parse_args()

# Each version has its own module of this name. There is no proxy.
env = {"DJANGO_SETTINGS_MODULE": "benchmarks.faults.settings", "TRUSTED_PROXY_COUNT": "0"}
with running_servers(is_live=True, DRILL_WITHOUT="", **env) as stack:
    stack.env = {name: value for name, value in stack.env.items() if "PAYSTACK" not in name}
    wallet_address = stack.env.pop("USDT_LIVE_WALLET_ADDRESS")
    old, new = Release.from_git(stack, OLD_COMMIT), Release(stack, ROOT)
    old.run("collectstatic", "--no-input")
    old.run("migrate")
    old.start()
    business = Business(stack, old)
    business.trade()
    business.fall_behind()

    # The manual's steps, in its order.
    dump = (f"--file={stack.folder}/chipin.dump", f"--dbname={stack.env['DATABASE_URL']}")
    subprocess.run([PROGRAMS / "pg_dump", "--format=custom", *dump], check=True)
    for name in ("web", "beat"):
        stack.stop(name)
    left, old_messages = business.left_behind(), set(business.queued_messages())
    print(f"{old.version} left {', '.join(f'{name} {count}' for name, count in left.items())}.")
    findings = [f"No {name} was left, so the run proves nothing" for name in left if not left[name]]
    stack.set_faults("payfast")
    business.guests.pay(business.paid_while_down)
    if options.lose_work:
        business.lose_work()
    stack.env["USDT_LIVE_WALLET_ADDRESS"] = wallet_address
    new.run("collectstatic", "--no-input")
    new.run("migrate")
    new.start()
    stack.set_up_django()

    from benchmarks import cash
    from benchmarks.upgrading import after
    from chipin.local.samples.outside import Outside

    def run_check(command: str) -> None:
        try:
            print(new.run(command).strip())
        except StartupError as error:
            findings.append(str(error))

    outside = Outside(stack.url_of("simulator"))
    after.take_changelog_steps(outside)
    run_check("verify_books")
    run_check("doctor")

    findings += after.carry_on(business)
    after.pay_everything_out(business, outside)
    findings += after.findings(business, old_messages=old_messages)
    for name in ("beat", "worker"):  # or a reading of theirs could overtake the proof's
        stack.stop(name)
    report = cash.settle_and_prove(outside)
    findings += cash.findings(outside, report, owed=after.owed(business))
    run_check("verify_books")
    print(
        f"{len(business.boards)} boards, {business.guests.count} payments, "
        f"{len(stack.mail.mail_ids())} mails and {len(business.receiver.arrivals)} events.\n"
        f"{cash.summary(report)}"
    )
print(*findings, "The upgrade failed." if findings else "Nothing was lost.", sep="\n")
sys.exit(bool(findings))
