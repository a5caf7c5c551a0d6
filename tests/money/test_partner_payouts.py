"""A partner pays a family from its own money, while ops may hold, stop or take the payout."""

from datetime import timedelta
from functools import partial

import pytest
from django.utils import timezone

from apps.core.errors import Conflict
from apps.core.models import AuditEntry
from apps.events.models import Event
from apps.payouts import assignment
from apps.payouts.models import RefusedConfirmation
from apps.wallets.models import PartnerWallet, Transfer
from tests.ops.actions.core import changed
from tests.support.api import conflict_reason, data_of, ids_in, invalid_field
from tests.support.books import our_cash, our_losses
from tests.support.factories import BANK_ACCOUNT, give, start
from tests.support.pages import text_of
from tests.support.running import race
from tests.support.staff import Staff
from tests.support.wallets import closed


@pytest.fixture
def payout(board):
    """R970, for `partner` to pay."""
    return closed(board)


def claim(api, payout):
    return api.post(f"/payouts/{payout.pk}/claim")


def confirm(api, payout, reference="EFT 1", **options):
    return api.post(f"/payouts/{payout.pk}/confirm", {"external_ref": reference}, **options)


def announced():
    events = Event.objects.filter(type__startswith="payout.").order_by("created_at")
    return [event.type.removeprefix("payout.") for event in events]


def owed_to_partner():
    return sum(wallet.balance() for wallet in PartnerWallet.objects.all())


def settle(finance):
    wallet = PartnerWallet.objects.get()
    Staff("administrator").does(wallet, "set_bank_account", **BANK_ACCOUNT)
    finance.does(wallet, "settle")
    finance.does(Transfer.objects.get(), "confirm", external_ref="EFT 9")
    return wallet


def test_a_partner_that_pays_is_owed_until_finance_settles(api, payout, finance, settings):
    settings.WALLETS_ENABLED = False
    assert [confirm(api, payout).status_code for _ in range(2)] == [200, 200]

    assert (our_cash(), owed_to_partner()) == (1000_00, 970_00)
    assert "R970" in finance.worklist("partner_takings")
    settle(finance)
    assert (our_cash(), owed_to_partner()) == (30_00, 0)


def test_a_payout_that_comes_back_to_a_settled_partner_is_its_debt(api, payout, finance):
    confirm(api, payout)
    wallet = settle(finance)

    finance.does(payout, "returned")

    assert "owes us" in finance.worklist("partner_takings")
    finance.does(wallet, "record_repayment", amount_cents="970", external_ref="EFT 10")
    assert (our_cash(), owed_to_partner(), payout.status) == (1000_00, 0, "failed")


def test_once_claimed_no_one_else_can_take_or_stop_it(api, payout, finance):
    answers = [data_of(claim(api, payout)) for _ in range(2)]

    assert answers[0] == answers[1]
    assert (answers[0]["status"], answers[0]["claimed_by"]) == ("processing", "partner")
    assert ids_in(api.get("/payouts/pending")) == []
    for operation in ("fail", "start_paying", "take_over"):
        assert finance.do(payout, operation).status_code == 400
    finance.does(payout.board, "hold_payouts")
    assert data_of(confirm(api, payout))["status"] == "completed"
    assert announced() == ["ready", "completed"]


def test_a_partner_that_reports_a_failure_gives_up_its_claim(api, payout, finance):
    claim(api, payout)

    failed = data_of(api.post(f"/payouts/{payout.pk}/fail", {"error_code": "BOUNCED"}))

    assert failed["claimed_by"] is None
    finance.does(payout, "cancel")


def test_a_hold_and_its_end_are_announced_and_stop_a_claim(api, payout, finance):
    finance.does(payout.board, "hold_payouts")
    assert conflict_reason(claim(api, payout)) == "payout_on_hold"

    finance.does(payout.board, "lift_hold")

    assert announced() == ["ready", "held", "hold_lifted", "ready"]


@pytest.mark.parametrize("headers", [{}, {"Idempotency-Key": "once"}])
def test_a_refused_confirmation_is_kept_and_stops_a_second_announcement(
    api, payout, finance, headers
):
    finance.does(payout.board, "hold_payouts")
    for _ in range(2):
        assert conflict_reason(confirm(api, payout, headers=headers)) == "payout_on_hold"

    finance.does(payout.board, "lift_hold")

    assert announced() == ["ready", "held"]
    assert ids_in(api.get("/payouts/pending")) == []
    assert "says that it paid" in finance.worklist("refused_confirmations")
    finance.does(RefusedConfirmation.objects.get(), "accept")
    assert data_of(confirm(api, payout))["status"] == "completed"
    assert (our_cash(), owed_to_partner()) == (1000_00, 970_00)


def test_a_partner_can_repeat_its_confirmation_once_the_hold_has_ended(api, payout, finance):
    finance.does(payout.board, "hold_payouts")
    confirm(api, payout)
    finance.does(payout.board, "lift_hold")

    assert data_of(confirm(api, payout))["status"] == "completed"
    assert (finance.worklist("refused_confirmations"), owed_to_partner()) == ("", 970_00)


def test_a_confirmation_of_a_failed_payout_stops_its_retry_and_its_refund(api, payout, finance):
    finance.does(payout, "fail")

    assert conflict_reason(confirm(api, payout)) == "payout_failed"

    assert "Accept or dismiss that first" in text_of(finance.do(payout, "retry"))
    assert finance.do(payout.board.contributions.get(), "refund").status_code == 400


def test_a_confirmation_of_a_cancelled_payout_holds_the_one_that_replaced_it(api, board, finance):
    small = give(board, 100_00)
    first = closed(board, 900_00)
    finance.does(first, "fail")
    finance.does(small, "refund")
    finance.does(board, "pay_out_remainder")
    second = board.payouts.get(status="pending")

    assert conflict_reason(confirm(api, first)) == "payout_cancelled"

    assert data_of(api.get(f"/payouts/{second.pk}"))["on_hold"] is True
    finance.does(RefusedConfirmation.objects.get(), "accept")
    assert data_of(api.get(f"/payouts/{second.pk}"))["status"] == "cancelled"
    assert (owed_to_partner(), our_losses()) == (970_00, 97_00)


def test_ops_pay_an_active_partners_payout_only_after_telling_it(api, board, finance):
    changed(board, payout_email_confirmed_at=timezone.now())
    payout = closed(board)
    assert "Take it over first" in text_of(finance.do(payout, "start_paying"))

    finance.does(payout, "take_over")

    assert announced() == ["ready", "taken_over"]
    assert conflict_reason(claim(api, payout)) == "payout_taken_over"
    assert conflict_reason(confirm(api, payout)) == "payout_taken_over"
    assert finance.do(payout, "confirm", external_ref="Order 1").status_code == 400
    finance.does(RefusedConfirmation.objects.get(), "dismiss")
    finance.does(payout, "confirm", external_ref="Order 1")
    assert (our_cash(), owed_to_partner()) == (30_00, 0)


def test_a_payout_that_both_paid_is_owed_to_the_partner_and_is_our_loss(api, board, finance):
    changed(board, payout_email_confirmed_at=timezone.now())
    payout = closed(board)
    finance.does(payout, "take_over")
    finance.does(payout, "confirm", external_ref="Order 1")
    assert conflict_reason(confirm(api, payout)) == "payout_completed"

    finance.does(RefusedConfirmation.objects.get(), "accept")

    assert (our_cash(), owed_to_partner(), our_losses()) == (30_00, 970_00, 970_00)


@pytest.mark.parametrize(
    ("operation", "fields", "books"),
    [
        ("only_partner_paid", {}, (1000_00, 970_00, 0)),
        ("both_paid", {"our_ref": "Order 1"}, (30_00, 970_00, 970_00)),
    ],
)
def test_a_partner_confirms_what_our_staff_have_started(
    api, board, finance, operation, fields, books
):
    changed(board, payout_email_confirmed_at=timezone.now())
    payout = closed(board)
    finance.does(payout, "take_over")
    finance.does(payout, "start_paying")
    assert conflict_reason(confirm(api, payout)) == "payout_taken_over"
    assert "We both paid" in finance.worklist("refused_confirmations")

    finance.does(RefusedConfirmation.objects.get(), operation, **fields)

    assert (our_cash(), owed_to_partner(), our_losses()) == books
    assert finance.worklist("refused_confirmations") == finance.worklist("payouts_due") == ""


@pytest.mark.django_db(transaction=True)
def test_of_a_claim_and_a_take_over_at_once_only_one_succeeds(api, payout, finance):
    take_over = partial(assignment.take_over, payout_id=payout.pk, actor=finance.actor)

    claimed, taken = race(partial(claim, api, payout), take_over)

    assert (claimed.status_code == 200) == isinstance(taken, Conflict)
    assert (
        AuditEntry.objects.filter(action__in=["payout.claimed", "payout.taken_over"]).count() == 1
    )


def test_a_payout_that_waits_too_long_goes_to_ops_even_if_claimed(api, payout, time_machine):
    claim(api, payout)
    time_machine.move_to(timezone.now() + timedelta(days=2, hours=23))
    assert Staff("finance").worklist("payouts_overdue") == ""

    time_machine.shift(timedelta(hours=2))

    finance = Staff("finance")
    assert "has not paid it" in finance.worklist("payouts_overdue")
    finance.does(payout, "take_over")


def test_a_partner_that_is_switched_off_takes_no_money_and_its_payouts_go_to_ops(
    client, partner, board, finance, django_capture_on_commit_callbacks
):
    give(board)
    assert f"/{board.slug}/contribute" in client.get(f"/{board.slug}").text

    with django_capture_on_commit_callbacks(execute=True):
        partner.is_active = False
        partner.save()

    assert f"/{board.slug}/contribute" not in client.get(f"/{board.slug}").text
    with pytest.raises(Conflict, match="not taking contributions"):
        start(board)
    finance.does(board, "close")
    assert "is switched off" in finance.worklist("payouts_overdue")


def test_a_time_of_payment_in_the_future_is_refused(api, payout):
    def confirm_at(moment):
        body = {"external_ref": "EFT 1", "completed_at": moment}
        return api.post(f"/payouts/{payout.pk}/confirm", body)

    assert invalid_field(confirm_at("2099-01-01T00:00:00Z")) == "completed_at"
    data_of(confirm_at(timezone.localdate().isoformat()))

    payout.refresh_from_db()
    assert payout.completed_at <= timezone.now()
