"""A rail and a person never both pay, and a person always can."""

from datetime import timedelta
from functools import partial

import pytest

from apps.core.audit import SYSTEM
from apps.core.errors import Conflict
from apps.gateways import registry
from apps.ops import bulk
from apps.ops.admin.base import admin_url
from apps.payouts import controls, services
from apps.payouts.models import Payout
from apps.transfers import controls as transfer_controls
from apps.transfers import preparing, sending
from apps.transfers.models import RailState, RailTransfer
from tests.support.pages import text_of
from tests.support.running import race
from tests.support.staff import Staff
from tests.support.transfers import account, change_account, transfer_of


def switch():
    return RailState.objects.of("paystack_balance")


def test_a_transfer_under_way_cannot_be_exported_paid_stopped_or_redirected(rail, finance):
    payout = rail.sent()

    assert finance.offered(payout) == []
    assert not finance.worklist("payouts_due")
    with pytest.raises(Conflict):
        bulk.export_due_payouts(actor=finance.actor)
    for operation in ("confirm", "fail"):
        refusal = finance.do(payout, operation, external_ref="EFT 1")
        assert "paid by an automatic transfer" in text_of(refusal)
    assert "after “Start paying”" in text_of(finance.do(payout, "see_bank_details"))
    with pytest.raises(Conflict):
        services.confirm_payout(payout_id=payout.pk, external_ref="EFT 1", actor=SYSTEM)
    with pytest.raises(Conflict):
        change_account(payout.board, account())


def test_an_old_export_does_not_list_what_the_rail_has_since_taken(rail, finance):
    payout = rail.closed()
    finance.does(transfer_of(payout), "pay_by_hand")
    export = bulk.export_due_payouts(actor=finance.actor)
    finance.does(payout, "fail")
    rail.run()
    finance.does(payout, "retry")

    rail.run(days=1)

    assert Payout.objects.get().rail
    assert bulk.export_rows(export, actor=finance.actor) == []


def test_what_a_person_has_started_is_never_sent(rail, finance):
    payout = rail.closed()

    finance.does(payout, "start_paying")
    rail.run(days=2)

    assert (rail.made(), transfer_of(payout).status) == ([], "cancelled")
    assert "Started or exported" in finance.worklist("payouts_due")


def test_a_flagged_payout_stays_out_of_the_bulk_export(rail, finance):
    rail.sent(gifts=[500_00])
    finance.does(switch(), "stop")

    assert not bulk.exportable().exists()


def test_the_switch_stops_everything_and_leaves_the_way_by_hand(rail, finance, support):
    first, second = rail.closed(), rail.closed()
    assert not finance.worklist("payouts_due")
    assert finance.get("/admin/transfers/railstate/")["Location"] == admin_url(switch())

    finance.does(switch(), "stop")
    rail.run(days=1)
    assert rail.made() == []
    assert finance.worklist("transfers_stopped")
    assert set(bulk.exportable()) == {first, second}

    finance.does(first, "confirm", external_ref="EFT 1")
    finance.does(switch(), "start")
    rail.run()
    assert [each["reference"] for each in rail.made()] == [transfer_of(second).reference]


def test_a_stop_during_the_last_calls_to_the_rail_still_stops_it(rail, monkeypatch):
    rail.closed()
    real = preparing._recipient

    def stop_meanwhile(*args):
        transfer_controls.set_stopped(rail="paystack_balance", is_stopped=True, actor=SYSTEM)
        return real(*args)

    monkeypatch.setattr(preparing, "_recipient", stop_meanwhile)
    rail.run(days=1)

    assert rail.made() == []


def test_a_large_transfer_takes_two_people(rail, finance, settings):
    settings.TRANSFER_LIMIT_CENTS = settings.TRANSFER_IDENTITY_ABOVE_CENTS = 100_000_00
    transfer = transfer_of(rail.sent(gifts=[2000_00] * 3))

    assert "approved by one person" in text_of(finance.do(transfer, "release"))
    finance.does(transfer, "approve")
    assert "approved by one person" in text_of(finance.do(transfer, "release"))
    rail.run()
    assert rail.made() == []

    Staff("finance").does(transfer, "release")
    rail.run()
    assert [each["cents"] for each in rail.made()] == [5820_00]


def test_an_account_that_staff_typed_takes_two_people(rail, finance):
    payout = rail.closed()

    finance.does(payout.board, "correct_details", **account())
    rail.run(days=5)

    assert "takes two people" in finance.worklist("transfers_to_review")


@pytest.mark.django_db(transaction=True)
def test_of_a_worker_and_a_person_at_once_only_one_gets_the_payout(rail, finance):
    for _ in range(6):
        payout = rail.closed()
        rail.clock.shift(timedelta(days=1))
        by_hand = partial(controls.start_processing, payout_id=payout.pk, actor=finance.actor)

        results = race(partial(sending.advance.run_now, transfer_of(payout)), by_hand)

        was_sent = transfer_of(payout).reference in [each["reference"] for each in rail.made()]
        assert was_sent == isinstance(results[1], Conflict), results


@pytest.mark.django_db(transaction=True)
def test_workers_whose_leases_overlap_send_once(rail):
    payout = rail.closed()
    rail.clock.shift(timedelta(days=1))

    def prepare():
        return preparing.prepare(registry.rail(), transfer_of(payout))

    assert sorted(race(*[prepare] * 4)) == [False, False, False, True]


@pytest.mark.django_db(transaction=True)
def test_workers_at_once_keep_to_the_days_limit(rail, settings):
    settings.TRANSFER_DAILY_LIMIT_CENTS = 1200_00
    transfers = [transfer_of(rail.closed()) for _ in range(5)]
    rail.clock.shift(timedelta(days=1))

    race(*[partial(sending.advance.run_now, transfer) for transfer in transfers])

    assert len(rail.made()) == 2
    assert RailTransfer.objects.filter(flags__has_key="daily_limit").count() == 3


def test_a_hold_does_not_undo_the_choice_to_pay_by_hand(rail, finance):
    payout = rail.closed()
    finance.does(transfer_of(payout), "pay_by_hand")

    finance.does(payout.board, "hold_payouts")
    rail.run(days=1)
    finance.does(payout.board, "lift_hold")
    rail.run()

    assert rail.made() == []
    assert finance.worklist("payouts_due")
