import pytest

from tests.support.api import conflict_reason, data_of, ids_in, invalid_field
from tests.support.factories import BoardFactory, give, start
from tests.support.running import assert_books_in_order


@pytest.fixture
def sandbox_board(partner):
    return BoardFactory(partner=partner, mode="test")


@pytest.fixture
def contribute(sandbox_api, sandbox_board):
    path = f"/test/dream-boards/{sandbox_board.slug}/contributions"
    return lambda **body: sandbox_api.post(path, body)


def test_a_test_contribution_is_paid_at_once(contribute, sandbox_api, sandbox_board):
    contribution = data_of(
        contribute(amount_cents=200_00, contributor_name="Gogo", message="🎂"), 201
    )

    assert contribution["id"].startswith("con_")
    assert (contribution["contributor_name"], contribution["message"]) == ("Gogo", "🎂")
    assert (contribution["payment_status"], contribution["fee_cents"]) == ("completed", 6_00)
    assert data_of(sandbox_api.get(f"/contributions/{contribution['id']}")) == contribution
    assert data_of(sandbox_api.get(f"/dream-boards/{sandbox_board.pk}"))["raised_cents"] == 200_00
    assert_books_in_order()


@pytest.mark.parametrize("amount_cents", [19_99, 10_000_01, None])
def test_a_test_contribution_has_a_guests_limits(contribute, amount_cents):
    assert invalid_field(contribute(amount_cents=amount_cents)) == "amount_cents"


def test_a_closed_board_takes_no_test_contribution(contribute, sandbox_api, sandbox_board):
    sandbox_api.post(f"/dream-boards/{sandbox_board.pk}/close")

    assert conflict_reason(contribute(amount_cents=200_00)) == "board_not_open"


def test_a_live_board_takes_no_test_contribution_from_either_key(api, sandbox_api, board):
    path, body = f"/test/dream-boards/{board.pk}/contributions", {"amount_cents": 200_00}

    assert [caller.post(path, body).status_code for caller in (api, sandbox_api)] == [403, 404]


def test_a_boards_contributions_are_filtered_by_status(api, partner, board):
    paid, unpaid = give(board, email="guest@example.com"), start(board)
    give(BoardFactory(partner=partner))
    path = f"/dream-boards/{board.slug}/contributions"

    assert ids_in(api.get(path)) == [unpaid.pk, paid.pk]
    assert ids_in(api.get(f"{path}?status=completed")) == [paid.pk]
    assert b"guest@example.com" not in api.get(path).content


def test_refunds_add_up_to_the_contribution_and_no_further(api, board):
    path = f"/contributions/{give(board, 200_00).pk}/refunds"

    part = data_of(api.post(path, {"amount_cents": 50_00}), 201)
    assert invalid_field(api.post(path, {"amount_cents": 150_01})) == "amount_cents"
    rest = data_of(api.post(path), 201)

    assert (part["fee_cents"], rest["amount_cents"]) == (1_50, 150_00)
    assert ids_in(api.get(path)) == [rest["id"], part["id"]]
    assert conflict_reason(api.post(path)) == "contribution_refunded"
