"""A test key fails a contribution, charges one back, and brings a deadline to now."""

from datetime import UTC, datetime

import pytest

from apps.contributions.models import Dispute
from tests.support.api import conflict_reason, data_of, error_of, ids_in, invalid_field
from tests.support.books import our_losses
from tests.support.events import event_types, events_of
from tests.support.factories import BoardFactory, give
from tests.support.running import assert_books_in_order


@pytest.fixture
def path(partner):
    return f"/dream-boards/{BoardFactory(partner=partner, mode='test').pk}"


@pytest.fixture
def contribute(sandbox_api, path):
    def post(cents=200_00, **body):
        response = sandbox_api.post(f"/test{path}/contributions", {"amount_cents": cents, **body})
        return data_of(response, 201)

    return post


@pytest.fixture
def charge_back(sandbox_api):
    return lambda gift: sandbox_api.post(f"/test/contributions/{gift['id']}/chargeback")


def test_a_live_key_is_refused(api, board):
    gift = give(board)

    for route in f"dream-boards/{board.pk}/reach-deadline", f"contributions/{gift.pk}/chargeback":
        assert error_of(api.post(f"/test/{route}"), 403)["details"]["reason"] == "test_mode_only"


def test_a_failed_contribution_moves_no_money(sandbox_api, path, contribute, charge_back):
    gift = contribute(outcome="failed", contributor_name="Gogo")

    [event] = events_of(sandbox_api, "contribution.failed")
    assert (gift["payment_status"], gift["completed_at"]) == ("failed", None)
    assert (event["contribution"], event["dream_board"]["raised_cents"]) == (gift, 0)
    assert conflict_reason(charge_back(gift)) == "contribution_failed"
    body = {"amount_cents": 200_00, "outcome": "held"}
    assert invalid_field(sandbox_api.post(f"/test{path}/contributions", body)) == "outcome"


def test_a_chargeback_takes_from_an_open_pot_once(sandbox_api, path, contribute, charge_back):
    gift = contribute(200_00)
    contribute(300_00)
    sandbox_api.post(f"/contributions/{gift['id']}/refunds", {"amount_cents": 50_00})

    taken = data_of(charge_back(gift))

    assert (taken["payment_status"], taken["refunded_cents"]) == ("refunded", 200_00)
    assert data_of(charge_back(gift)) == taken
    _refund, event = events_of(sandbox_api, "contribution.refunded")
    assert (event["refund"]["cause"], event["refund"]["amount_cents"]) == ("chargeback", 150_00)
    [payout] = data_of(sandbox_api.post(f"{path}/close"))["payouts"]
    assert (payout["gross_cents"], payout["on_hold"]) == (300_00, False)
    assert Dispute.objects.get().status == "lost"
    assert_books_in_order()


def test_a_chargeback_replaces_an_unsent_payout(sandbox_api, path, contribute, charge_back):
    gift = contribute(200_00)
    contribute(300_00)
    sandbox_api.post(f"{path}/close")

    data_of(charge_back(gift))

    assert event_types(sandbox_api)[-5:] == [
        *("payout.cancelled", "contribution.refunded"),
        *("payout.held", "payout.hold_lifted", "payout.ready"),
    ]
    assert [p["gross_cents"] for p in data_of(sandbox_api.get("/payouts/pending"))] == [300_00]
    assert_books_in_order()


def test_a_chargeback_leaves_an_earlier_hold(sandbox_api, path, contribute, charge_back):
    gift = contribute()
    contribute()
    sandbox_api.post(f"{path}/close")
    sandbox_api.patch(path, {"payout_email": "other@example.com"})

    data_of(charge_back(gift))

    assert [p["on_hold"] for p in data_of(sandbox_api.get("/payouts?status=pending"))] == [True]


def test_a_chargeback_of_money_that_was_paid_out_is_a_loss(
    sandbox_api, path, contribute, charge_back
):
    gift = contribute(200_00)
    [payout] = data_of(sandbox_api.post(f"{path}/close"))["payouts"]
    sandbox_api.post(f"/payouts/{payout['id']}/confirm", {"external_ref": "CARD-1"})

    data_of(charge_back(gift))

    assert ids_in(sandbox_api.get("/payouts?status=completed")) == [payout["id"]]
    assert our_losses() == 194_00
    assert_books_in_order()


def test_a_refunded_contribution_is_not_charged_back(sandbox_api, contribute, charge_back):
    gift = contribute()
    sandbox_api.post(f"/contributions/{gift['id']}/refunds")

    assert conflict_reason(charge_back(gift)) == "contribution_refunded"


@pytest.mark.parametrize(
    ("gifts", "status", "events"),
    [
        (0, "expired", ["dreamboard.expired", "dreamboard.updated"]),
        (1, "closed", ["pot.closed", "payout.ready"]),
    ],
)
def test_the_deadline_closes_or_expires_a_board(
    sandbox_api, path, contribute, gifts, status, events
):
    for _ in range(gifts):
        contribute()

    ended = data_of(sandbox_api.post(f"/test{path}/reach-deadline"))

    assert (ended["status"], len(ended["payouts"])) == (status, gifts)
    assert datetime.fromisoformat(ended["deadline"]) <= datetime.now(UTC)
    assert data_of(sandbox_api.post(f"/test{path}/reach-deadline")) == ended
    assert event_types(sandbox_api)[1 + gifts :] == events


def test_a_cancelled_board_has_no_deadline_to_reach(sandbox_api, path):
    sandbox_api.patch(path, {"status": "cancelled"})

    assert conflict_reason(sandbox_api.post(f"/test{path}/reach-deadline")) == "board_cancelled"
