"""Seeds a throwaway database, and measures ChipIn on loopback beside two baselines."""

import argparse
import shutil
import sys

from benchmarks.speed.report import print_rows
from benchmarks.stack import running_stack

PARTS = ("throughput", "payments", "webhooks", "slow-endpoints", "pictures", "memory", "scaling")

parser = argparse.ArgumentParser(prog="benchmarks/run", description=__doc__)
parser.add_argument(
    "--only", action="append", choices=PARTS, help="default: all, in about 30 minutes"
)
parser.add_argument("--boards", type=int, default=10_000, help="with 20 contributions each")
parser.add_argument("--seconds", type=int, default=3, help="of each wrk run")
parser.add_argument("--rounds", type=int, default=11, help="of each load and its baseline")
parser.add_argument("--payment-seconds", type=int, default=60, help="50 payments for each")
parser.add_argument("--slow-seconds", type=int, default=40, help="of each slow-endpoints case")
parser.add_argument("--memory-seconds", type=int, default=600)
options = parser.parse_args()
parts = options.only or PARTS
if {"throughput", "payments", "webhooks", "memory"} & set(parts) and not shutil.which("wrk"):
    sys.exit("Install wrk first.")

with running_stack() as stack:
    # These need Django, which is set up only now.
    from benchmarks.partners import key_for, new_partner
    from benchmarks.speed import (
        memory,
        payments,
        pictures,
        scaling,
        seeding,
        single_read,
        slow_endpoints,
        throughput,
        webhooks,
    )

    partner = new_partner("shop")
    key, seeder = key_for(partner, "live"), seeding.Seeder(partner)
    seeder.grow_to(options.boards)
    print("| Work | Result | Target | Met |\n| --- | --- | --- | --- |")
    if "payments" in parts:
        baseline = single_read.SingleRead(stack, key, seconds=options.seconds)
        print_rows(
            payments.payments_to_one_board(
                stack, partner, baseline, seconds=options.payment_seconds, rounds=options.rounds
            )
        )
    if "webhooks" in parts:
        baseline = single_read.SingleRead(stack, key, seconds=options.seconds)
        print_rows(webhooks.deliveries(stack, baseline, count=1500, rounds=options.rounds))
    if "slow-endpoints" in parts:
        print_rows(slow_endpoints.first_attempts(stack, seconds=options.slow_seconds))
    if "pictures" in parts:
        print_rows(pictures.ten_at_once(stack))
    if "throughput" in parts:
        print_rows(
            throughput.compare_with_baselines(
                stack, key, key_for(partner, "test"), seconds=options.seconds, rounds=options.rounds
            )
        )
    if "scaling" in parts:
        print_rows(scaling.measure_scaling(seeder, key, boards=options.boards))
    if "memory" in parts:
        test_key = key_for(partner, "test")
        print_rows(memory.memory_under_load(stack, key, test_key, seconds=options.memory_seconds))
