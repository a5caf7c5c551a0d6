import random
from contextlib import suppress

import pytest
from django.core.exceptions import ValidationError

from apps.core.audit import SYSTEM
from apps.core.errors import Conflict
from apps.ledger import services as ledger
from apps.ledger.accounts import FEES
from apps.ledger.verification import differences
from apps.wallets import purchases, services, transfers
from apps.wallets.models import Purchase, Transfer
from tests.support.running import assert_books_in_order, run_due_work
from tests.support.wallets import allowed, bought, reserved, withdrawn


def has_difference(subject, prefix):
    return any(line.startswith(f"{subject.pk}: {prefix}") for line in differences())


def test_the_check_notices_records_that_differ_from_the_ledger(consent, wallet):
    purchase, transfer = bought(consent), withdrawn(wallet)
    assert_books_in_order()

    Purchase.objects.update(status="pending")
    assert has_difference(purchase, "the amount reserved")
    assert has_difference(purchase.partner_wallet, "the balance")
    Transfer.objects.update(status="completed")
    assert has_difference(transfer, "the amount paid")
    assert not has_difference(wallet, "")
    Transfer.objects.update(status="failed")
    assert has_difference(wallet, "the balance")


def test_the_check_notices_an_overdraft_and_another_currency(consent, wallet):
    ledger.post("mistake", consent, ledger.Move(2000_00, "MYR", wallet.account, FEES))

    assert has_difference(wallet, "the balance is -100000, and should never")
    assert has_difference(wallet, "it has lines of another currency")


@pytest.mark.parametrize("seed", range(3))
def test_no_order_of_steps_makes_or_loses_a_cent(wallet, partner, seed):
    rng, consent = random.Random(seed), allowed(wallet, partner)
    sales, withdrawals = [bought(consent)], [withdrawn(wallet)]
    steps = [
        *[lambda: sales.append(reserved(consent, rng.randint(1, 300_00)))] * 3,
        lambda: run_due_work(Purchase),
        lambda: purchases.reverse_purchase(purchase_id=rng.choice(sales).pk, actor=SYSTEM),
        lambda: withdrawals.append(withdrawn(wallet, rng.randint(1, 200_00))),
        lambda: transfers.cancel(transfer_id=rng.choice(withdrawals).pk, actor=SYSTEM),
        lambda: transfers.confirm(
            transfer_id=rng.choice(withdrawals).pk, external_ref="1", actor=SYSTEM
        ),
        lambda: services.set_frozen(
            wallet_id=wallet.pk, is_frozen=rng.random() < 0.3, actor=SYSTEM
        ),
    ]

    for _ in range(50):
        with suppress(Conflict, ValidationError):
            rng.choice(steps)()
    run_due_work(Purchase)

    gone = Transfer.objects.exclude(status="cancelled").values_list("amount_cents", flat=True)
    assert wallet.balance() + sales[0].partner_wallet.balance() + sum(gone) == 1000_00
    assert len(sales) > 3
    assert_books_in_order()
