from apps.core.audit import SYSTEM, Actor
from apps.payouts import donation_batches
from apps.payouts.closing import close_board
from tests.ops.actions import FINANCE, Action
from tests.support.factories import SiteBoardFactory, UserFactory, give

MEALS = {"cause_id": "meals", "cause_name": "School meals"}


def donation(cents=200_00, cause=MEALS, **changes):
    board = SiteBoardFactory(
        gift_type="philanthropy", gift_data=cause, overflow_gift_data=None, **changes
    )
    give(board, cents)
    return close_board(board_id=board.pk, actor=SYSTEM).payouts.get()


def batch_due_donations():
    maker = Actor("staff", UserFactory().pk)
    return donation_batches.create_batch(**MEALS, currency="ZAR", actor=maker)


def batch(cents=200_00):
    donation(cents)
    return batch_due_donations()


def paid_batch():
    return donation_batches.confirm_batch(batch_id=batch().pk, external_ref="EFT 1", actor=SYSTEM)


ACTIONS = {
    "donationbatch.approve": Action(FINANCE, lambda: batch(6000_00)),
    "donationbatch.confirm": Action(FINANCE, batch, {"external_ref": "EFT 2"}),
    "donationbatch.cancel": Action(FINANCE, batch),
    "donationbatch.returned": Action(FINANCE, paid_batch),
}
