import pytest
from django.utils import timezone

from apps.boards.models import DreamBoard
from tests.support.api import conflict_reason, data_of, ids_in, invalid_field
from tests.support.factories import give


@pytest.fixture
def payout(api, board):
    give(board, 1250_00)
    return data_of(api.post(f"/dream-boards/{board.slug}/close"))["payouts"][0]


def test_closing_creates_a_payout_of_the_pot_less_fees_and_is_idempotent(api, board, payout):
    again = data_of(api.post(f"/dream-boards/{board.pk}/close", {"reason": "goal_reached"}))

    assert payout["id"].startswith("po_")
    assert [payout[f"{n}_cents"] for n in ("gross", "fee", "net")] == [1250_00, 37_50, 1212_50]
    assert (again["status"], again["payouts"]) == ("closed", [payout])
    assert data_of(api.get("/payouts/pending")) == [payout]


def test_overflow_is_a_second_payout_of_its_own_type(api, board):
    give(board, board.goal_cents + 100_00)
    gift, charity = data_of(api.post(f"/dream-boards/{board.pk}/close"))["payouts"]

    assert ids_in(api.get("/payouts/pending?type=takealot_gift_card")) == [gift["id"]]
    assert ids_in(api.get("/payouts/pending?type=philanthropy_donation")) == [charity["id"]]
    assert charity["recipient_data"] == {"cause_id": "meals", "cause_name": "School meals"}
    assert invalid_field(api.get("/payouts/pending?type=cash")) == "type"


def test_a_payout_is_confirmed_under_one_reference(api, payout):
    path = f"/payouts/{payout['id']}/confirm"

    first = data_of(api.post(path, {"external_ref": "CARD-1"}))

    assert (first["status"], first["external_ref"]) == ("completed", "CARD-1")
    assert data_of(api.post(path, {"external_ref": "CARD-1"})) == first
    assert conflict_reason(api.post(path, {"external_ref": "CARD-2"})) == "payout_completed"
    assert ids_in(api.get("/payouts/pending")) == []
    assert ids_in(api.get("/payouts?status=completed")) == [payout["id"]]


def test_a_failed_payout_cannot_be_confirmed(api, payout):
    path = f"/payouts/{payout['id']}"

    failed = data_of(api.post(f"{path}/fail", {"error_code": "BOUNCED"}))

    assert (failed["status"], failed["error_code"]) == ("failed", "BOUNCED")
    assert conflict_reason(api.post(f"{path}/confirm", {"external_ref": "A"})) == "payout_failed"


def test_a_payout_on_hold_is_not_listed_as_pending(api, payout):
    DreamBoard.objects.update(payouts_held_at=timezone.now())

    assert ids_in(api.get("/payouts/pending")) == []
    assert data_of(api.get(f"/payouts/{payout['id']}"))["on_hold"] is True
