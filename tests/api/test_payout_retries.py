"""A partner retries its own failed payout."""

from functools import partial

import pytest

from apps.contributions.refunds.provider_refunds import book_chargeback
from apps.core.audit import SYSTEM
from apps.payouts import assignment, holds, services
from apps.payouts.models import Payout
from apps.payouts.returns import return_payout
from tests.support.api import conflict_reason, data_of, ids_in
from tests.support.events import event_types, events_of
from tests.support.factories import BoardFactory
from tests.support.running import assert_books_in_order, race
from tests.support.wallets import closed


@pytest.fixture
def payout(board):
    return closed(board)


@pytest.fixture
def post(api, payout):
    return lambda step, **body: api.post(f"/payouts/{payout.pk}/{step}", body)


@pytest.fixture
def failed(post, payout):
    data_of(post("fail", error_code="BOUNCED", error_message="No such mailbox."))
    return payout


def test_a_retried_payout_is_announced_once_and_can_be_paid(api, post, failed):
    retried = data_of(post("retry"))

    assert (retried["status"], retried["error_code"], retried["error_message"]) == (
        "pending",
        None,
        None,
    )
    assert data_of(post("retry")) == retried
    assert event_types(api)[-3:] == ["payout.ready", "payout.failed", "payout.ready"]
    assert ids_in(api.get("/payouts/pending")) == [failed.pk]
    assert data_of(post("confirm", external_ref="CARD-2"))["status"] == "completed"
    assert_books_in_order()


def test_only_a_failed_payout_is_retried(post):
    assert conflict_reason(post("retry")) == "payout_pending"
    post("claim")
    assert conflict_reason(post("retry")) == "payout_processing"
    post("confirm", external_ref="CARD-1")
    assert conflict_reason(post("retry")) == "payout_completed"


@pytest.mark.parametrize("code", ["BOUNCED", Payout.RETURNED, Payout.TRANSFER_FAILED])
def test_a_partner_can_retry_whatever_it_reported_itself(post, code):
    post("claim")
    post("fail", error_code=code)

    retried = data_of(post("retry"))

    assert (retried["status"], retried["claimed_by"]) == ("pending", None)


@pytest.mark.parametrize("cause", ["ops", "new address"])
def test_a_retry_does_not_get_round_a_hold(api, post, board, failed, cause):
    if cause == "ops":
        holds.hold_payouts(board_id=board.pk, actor=SYSTEM)
    else:
        api.patch(f"/dream-boards/{board.pk}", {"payout_email": "right@example.com"})

    assert data_of(post("retry"))["on_hold"] is True
    assert event_types(api)[-1] == "payout.held"
    assert conflict_reason(post("claim")) == "payout_on_hold"
    holds.lift_hold(board_id=board.pk, actor=SYSTEM)
    assert event_types(api)[-2:] == ["payout.hold_lifted", "payout.ready"]


def test_what_ops_stopped_stays_stopped(post, payout, finance):
    finance.does(payout, "fail")

    assert conflict_reason(post("fail", error_code="MINE")) == "payout_failed"
    assert conflict_reason(post("retry")) == "payout_stopped"


def test_what_ops_took_over_is_theirs_to_retry(post, payout):
    assignment.take_over(payout_id=payout.pk, actor=SYSTEM)
    services.fail_payout(payout_id=payout.pk, error_code="BOUNCED", actor=SYSTEM)

    assert conflict_reason(post("retry")) == "payout_taken_over"


def test_what_a_worker_pays_is_not_retried(api, partner, post, payout):
    Payout.objects.filter(pk=payout.pk).update(rail="paystack", status="processing")
    to_wallet = closed(BoardFactory(partner=partner, payout_method="wallet_credit"))
    services.fail_payout(payout_id=to_wallet.pk, error_code="FROZEN", actor=SYSTEM)

    assert conflict_reason(post("retry")) == "automatic"
    assert conflict_reason(api.post(f"/payouts/{to_wallet.pk}/retry")) == "automatic"


@pytest.mark.parametrize("cause", ["ops", "refund", "chargeback"])
def test_money_that_went_back_is_not_paid_out(api, post, board, failed, cause):
    gift = board.contributions.get()
    if cause == "ops":
        services.cancel_payout(payout_id=failed.pk, actor=SYSTEM)
    elif cause == "refund":
        data_of(api.post(f"/contributions/{gift.pk}/refunds", {"amount_cents": 1_00}), 201)
    else:
        book_chargeback(payment_id=gift.payments.get().pk, actor=SYSTEM)

    assert conflict_reason(post("retry")) == "payout_cancelled"
    assert_books_in_order()


def test_a_payout_that_came_back_waits_for_new_details(api, post, board, payout):
    post("confirm", external_ref="CARD-1")
    return_payout(payout_id=payout.pk, actor=SYSTEM)

    assert conflict_reason(post("retry")) == "awaiting_recipient"
    api.patch(f"/dream-boards/{board.pk}", {"payout_email": "right@example.com"})
    assert data_of(post("retry"))["status"] == "pending"


def test_unclaimed_money_stays_unclaimed(post, failed):
    services.mark_unclaimed(payout_id=failed.pk, actor=SYSTEM)

    assert conflict_reason(post("retry")) == "payout_unclaimed"


def test_a_payout_that_the_partner_says_it_paid_is_not_announced_again(post, failed):
    assert conflict_reason(post("confirm", external_ref="CARD-1")) == "payout_failed"

    assert conflict_reason(post("retry")) == "payout_contested"


@pytest.mark.slow
@pytest.mark.django_db(transaction=True)
def test_of_retries_and_a_refund_at_once_the_money_goes_one_way(api, post, board, failed):
    refund = partial(api.post, f"/contributions/{board.contributions.get().pk}/refunds")

    refunded, *retries = race(refund, *[partial(post, "retry")] * 4)

    outcome = (
        refunded.status_code,
        {response.status_code for response in retries},
        len(events_of(api, "payout.ready")),
    )
    assert outcome in [(201, {409}, 1), (409, {200}, 2)]
    assert_books_in_order()
