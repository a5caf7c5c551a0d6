from apps.ledger.verification.changes import take_checkpoint
from apps.ledger.verification.runs import differences_since
from tests.ledger.damage import update, without_triggers
from tests.support.transfers import transfer_of


def test_the_daily_check_sets_a_new_transfer_against_the_rails_balance(rail):
    payout = rail.sent()
    rail.run(hours=2)
    checkpoint = take_checkpoint()
    rail.end(payout)
    assert list(differences_since(checkpoint)) == []

    with without_triggers():
        update(transfer_of(payout), amount_cents=payout.net_cents - 1)

        assert list(differences_since(checkpoint)) == [
            "paystack_balance: the sum of the transfers booked is out by 1"
        ]
