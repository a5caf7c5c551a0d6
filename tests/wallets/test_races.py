import os
import signal
import subprocess
import sys
from collections import Counter
from functools import partial

import pytest
from django.db import connection, transaction

from apps.core.audit import SYSTEM
from apps.events.models import Event
from apps.wallets import purchases
from apps.wallets.credits import credit_due_payouts
from apps.wallets.gifts import pay_from_wallet
from apps.wallets.models import Purchase, Wallet
from tests.support.factories import BoardFactory, PartnerFactory, UserFactory, start
from tests.support.outside import ROOT
from tests.support.running import assert_books_in_order, eventually, race, run_due_work
from tests.support.wallets import allowed, buy, closed, funded, reserved, wallet_board, withdrawn

pytestmark = pytest.mark.django_db(transaction=True)

WORKER = """
import django
django.setup()
from apps.core import work
from apps.wallets.models import Purchase
work.perform_next(Purchase)
"""


def outcomes(responses):
    return Counter(
        "bought" if r.status_code == 201 else r.json()["error"]["details"]["reason"]
        for r in responses
    )


def test_of_50_parallel_purchases_exactly_the_10_that_are_covered_succeed(api, partner):
    consent = allowed(wallet := funded(cents=290_00), partner)

    responses = race(*[partial(buy, api, consent, 29_00)] * 50)
    race(*[partial(run_due_work, Purchase)] * 3)

    assert outcomes(responses) == {"bought": 10, "insufficient_balance": 40}
    assert list(Purchase.objects.values_list("status", flat=True)) == ["completed"] * 10
    assert (wallet.balance(), Purchase.objects.first().partner_wallet.balance()) == (0, 290_00)
    assert_books_in_order()


def test_parallel_purchases_cannot_pass_the_monthly_limit(api, partner):
    consent = allowed(funded(), partner, limit_cents=87_00)

    responses = race(*[partial(buy, api, consent, 29_00)] * 10)

    assert outcomes(responses) == {"bought": 3, "limit_reached": 7}


def test_the_same_money_cannot_be_spent_given_and_withdrawn():
    wallet = funded(cents=100_00)
    gifts = [start(BoardFactory(), 100_00, "wallet") for _ in range(2)]

    results = race(
        *[partial(reserved, allowed(wallet, PartnerFactory()), 100_00) for _ in range(2)],
        *[partial(withdrawn, wallet, 100_00)] * 2,
        *[
            partial(pay_from_wallet, contribution_id=gift.pk, wallet_id=wallet.pk, actor=SYSTEM)
            for gift in gifts
        ],
    )

    assert sum("holds only R0" in str(result) for result in results) == 5
    assert wallet.balance() == 0
    assert_books_in_order()


def test_payouts_credited_at_once_open_one_wallet_and_pay_once():
    owner = UserFactory()
    for _ in range(3):
        closed(wallet_board(owner=owner), 100_00)

    assert race(*[credit_due_payouts] * 4) == [None] * 4

    assert Wallet.objects.get().balance() == 3 * 97_00
    assert_books_in_order()


def test_settling_and_reversing_at_once_gives_the_money_back_once(consent, wallet):
    rows = [reserved(consent) for _ in range(4)]

    results = race(
        *[partial(purchases.settle_purchase, row) for row in rows],
        *[partial(purchases.reverse_purchase, purchase_id=r.pk, actor=SYSTEM) for r in rows * 2],
    )

    assert [result for result in results if isinstance(result, Exception)] == []
    assert wallet.balance() == 1000_00
    assert_books_in_order()


def test_a_worker_killed_while_settling_loses_nothing(consent, wallet, time_machine):
    purchase = reserved(consent)
    server, _, query = os.environ["DATABASE_URL"].partition("?")
    database = f"{server.rpartition('/')[0]}/{connection.settings_dict['NAME']}?{query}"
    env = {**os.environ, "DATABASE_URL": database, "DJANGO_SETTINGS_MODULE": "chipin.settings.test"}

    # With the events' table locked, it stops after it has posted to the ledger, before it commits.
    with transaction.atomic(), connection.cursor() as cursor:
        cursor.execute("LOCK TABLE events_event")
        worker = subprocess.Popen([sys.executable, "-c", WORKER], env=env, cwd=ROOT)
        waiting = "SELECT 1 FROM pg_locks WHERE NOT granted AND relation = 'events_event'::regclass"
        try:
            eventually(lambda: cursor.execute(waiting).fetchone(), seconds=60)
        finally:
            worker.kill()
    assert worker.wait() == -signal.SIGKILL

    purchase.refresh_from_db()
    assert (purchase.status, purchase.attempts) == ("pending", 1)
    assert (wallet.balance(), purchase.partner_wallet.balance()) == (971_00, 0)
    assert_books_in_order()

    time_machine.move_to(purchase.leased_until)
    eventually(lambda: run_due_work(Purchase) or purchase.partner_wallet.balance())

    assert (wallet.balance(), purchase.partner_wallet.balance()) == (971_00, 29_00)
    assert Event.objects.filter(type="transaction.completed").count() == 1
    assert_books_in_order()
