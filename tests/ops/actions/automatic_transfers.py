from datetime import timedelta

from django.test import override_settings
from django.utils import timezone

from apps.boards.models import Cause
from apps.contributions.models import Refund
from apps.core.audit import SYSTEM
from apps.payouts.closing import close_board
from apps.transfers import transitions
from apps.transfers.models import RailState, RailTransfer
from apps.transfers.subjects import locked
from tests.ops.actions import ADMINISTRATOR, FINANCE, Action, core
from tests.support.factories import BANK_ACCOUNT, give
from tests.support.transfers import bank_board

RAIL = "paystack_balance"
GATEWAYS = {"live": {"paystack": {"secret_key": "sk_live_1", "transfers": "true"}}, "test": {}}


def scheduled(**changes):
    give(board := bank_board())
    with override_settings(GATEWAYS=GATEWAYS):
        close_board(board_id=board.pk, actor=SYSTEM)
    transfer = RailTransfer.objects.get(board_id=board.pk)
    transfer.change(**changes)
    return transfer


def under_way(**changes):
    with locked(transfer := scheduled(status="pending", **changes)) as subject:
        subject.start(RAIL)
    return transfer


def succeeded():
    with locked(transfer := under_way()) as subject:
        transitions.succeed(transfer, subject, SYSTEM)
    return transfer


def cause():
    return Cause.objects.create(
        slug=f"trees-{Cause.objects.count()}", name="Trees", bank_account=BANK_ACCOUNT
    )


def refund_with_account():
    refund = core.manual_refund()
    Refund.objects.filter(pk=refund.pk).update(bank_account=BANK_ACCOUNT)
    return refund


def flagged(rule):
    return lambda: scheduled(status="review", flags={rule: "A rule."})


ACTIONS = {
    "railtransfer.approve": Action(FINANCE, flagged("two_people")),
    "railtransfer.release": Action(FINANCE, flagged("one_giver")),
    "railtransfer.pay_by_hand": Action(FINANCE, scheduled),
    "railtransfer.give_code": Action(
        FINANCE, lambda: under_way(waits_for="code"), {"one_time_code": "123456"}
    ),
    "railtransfer.record_outcome": Action(
        FINANCE,
        lambda: under_way(heard_at=timezone.now() - timedelta(hours=2)),
        {"was_paid": "paid"},
    ),
    "railtransfer.returned": Action(FINANCE, succeeded),
    "railtransfer.undo_outcome": Action(FINANCE, succeeded),
    "railstate.stop": Action(FINANCE | ADMINISTRATOR, lambda: RailState.objects.of(RAIL)),
    "railstate.start": Action(
        FINANCE | ADMINISTRATOR,
        lambda: RailState.objects.update_or_create(pk=RAIL, defaults={"is_stopped": True})[0],
    ),
    "cause.set_bank_account": Action(ADMINISTRATOR, cause, BANK_ACCOUNT),
    "cause.remove_bank_account": Action(FINANCE | ADMINISTRATOR, cause),
    "refund.start_paying": Action(FINANCE, refund_with_account),
}
