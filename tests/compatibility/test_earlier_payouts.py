"""Upgrades a database in which 1.0.0 booked partners' payouts and chargebacks in its own way.

The dump was made by that version. Each board is named for what happened to its one payout:

- Confirmed, and Test in test mode: the partner confirmed R970.
- Started: ops began to pay a partner's payout.
- Held: R2000 was charged back during a hold, and booked as lost.
- Disputed: R500 was charged back after the payout, won back and set against losses.
"""

import json
import sys
from pathlib import Path

import pytest

DUMP = Path(__file__).with_name("upgrades") / "1.0.0-payouts.sql.gz"


def upgrade_and_correct():
    from django.core.management import call_command

    from apps.payouts.models import Payout, outstanding_loss
    from apps.wallets.models import PartnerWallet
    from tests.support.books import our_cash, our_losses
    from tests.support.factories import UserFactory
    from tests.support.staff import Staff

    call_command("migrate", verbosity=0)
    call_command("verify_books", verbosity=0)
    UserFactory.reset_sequence(100)  # past the dump's own people
    finance, payouts = Staff("finance"), {p.board.child_name: p for p in Payout.objects.all()}
    found = {
        name: [p.reimbursement, p.assignee, bool(p.held_at), outstanding_loss(p.board)]
        for name, p in payouts.items()
    }
    found["listed"] = [finance.worklist(s) for s in ("payouts_undecided", "losses_recoverable")]
    cash = our_cash()
    for decision in ("mark_owed", "mark_settled", "mark_owed"):
        finance.does(payouts["Confirmed"], decision)
    finance.does(payouts["Held"].board, "set_against_loss")
    call_command("verify_books", verbosity=0)
    found["after"] = [our_cash() - cash, PartnerWallet.objects.get().balance(), our_losses()]
    sys.stdout.write(json.dumps(found))


@pytest.mark.slow
def test_finance_can_put_right_what_the_upgrade_lists(database):
    database.restore(DUMP)

    found = json.loads(database.python("-m", __name__).stdout.splitlines()[-1])

    undecided, recoverable = found.pop("listed")
    assert (undecided.count("Mark as owed"), "R970" in undecided) == (1, True)
    assert "R1 940" in recoverable
    assert found == {
        "Confirmed": ["undecided", "", False, 0],
        "Test": ["settled", "", False, 0],
        "Started": ["", "chipin", False, 0],
        "Held": ["", "", True, 1940_00],
        "Disputed": ["", "", False, 0],
        # Setting a won dispute against losses gives our fee back there too.
        "after": [970_00, 970_00, -15_00],
    }


if __name__ == "__main__":
    import django
    from django.test.utils import setup_test_environment

    django.setup()
    setup_test_environment()
    upgrade_and_correct()
