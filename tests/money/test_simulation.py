"""Runs seeded histories of everything that anyone can do with money.

`SIMULATION_SEEDS=0:400 bin/test tests/money/test_simulation.py -k every_cent` runs 100,000 steps.
"""

import json
import logging
import os
from collections import Counter
from datetime import UTC, datetime

import pytest
from django.db import transaction

from apps.boards.models import DreamBoard
from apps.gateways import registry
from apps.ledger.accounts import PAID_OUT, Kind
from apps.payouts import losses, partner_confirmations, services
from tests.money.simulation.history import take_step
from tests.money.simulation.provider import Provider
from tests.money.simulation.wind_down import wind_down
from tests.money.simulation.world import World
from tests.support.running import assert_books_in_order, skip_the_daily_verification

pytestmark = pytest.mark.slow

SEEDS = range(*map(int, os.environ.get("SIMULATION_SEEDS", "0:4").split(":")))
STEPS = 250


@pytest.fixture
def run_history(settings, monkeypatch, time_machine, caplog):
    settings.GATEWAYS = {"live": {"chip": {}}, "test": {}}
    monkeypatch.setitem(registry.PROVIDERS, "chip", Provider)

    def run(seed):
        time_machine.move_to(datetime(2030, 1, 7, 8, tzinfo=UTC))
        world = World(seed, time_machine)
        skip_the_daily_verification()
        try:
            for _ in range(STEPS):
                take_step(world)
                raise_what_workers_caught()
            assert_books_in_order()
            wind_down(world)
            raise_what_workers_caught()
        except Exception as error:
            error.add_note(f"The last actions: {', '.join(world.done[-12:])}")
            raise
        return world

    def raise_what_workers_caught():
        for record in caplog.records:
            if record.levelno >= logging.ERROR:
                raise record.exc_info[1] if record.exc_info else AssertionError(record.message)
        caplog.clear()

    return run


@pytest.mark.parametrize("seed", SEEDS)
def test_every_cent_reaches_its_owner_once(run_history, record_property, seed):
    done = run_history(seed).done

    # --junitxml then shows how often each action succeeded.
    record_property("done", json.dumps(Counter(name.split()[0] for name in done)))


def pay_from_our_cash(patch):
    complete = services.complete

    def book_as_ours(payout, *, paid_into, **details):
        is_partners = paid_into.kind == Kind.PARTNER_DUE
        complete(payout, paid_into=PAID_OUT if is_partners else paid_into, **details)

    patch(services, "complete", book_as_ours)


def forget_refused_confirmations(patch):
    patch(partner_confirmations, "_was_accepted", lambda payout, reference: True)


def leave_unsent_payouts_alone(patch):
    recall = losses.recall_payouts
    patch(losses, "recall_payouts", lambda board, payouts, **rest: recall(board, [], **rest))


def trust_every_address(patch):
    patch(DreamBoard, "is_payout_email_confirmed", True)


@pytest.mark.parametrize(
    ("remove_safeguard", "complaint", "first_seed"),
    [
        (pay_from_our_cash, "Cash in the bank", 0),
        (forget_refused_confirmations, "announced again|out of pocket", 2),
        (leave_unsent_payouts_alone, "beside an unsent payout", 0),
        (trust_every_address, "A stranger", 0),
    ],
)
def test_it_fails_without_a_safeguard(
    run_history, monkeypatch, remove_safeguard, complaint, first_seed
):
    def run_until_it_fails():
        for seed in range(first_seed, 20):
            with transaction.atomic():
                run_history(seed)
                transaction.set_rollback(True)

    remove_safeguard(monkeypatch.setattr)

    with pytest.raises(AssertionError, match=complaint):
        run_until_it_fails()
