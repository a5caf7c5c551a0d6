import json
import re
from datetime import UTC, datetime

import pytest

from apps.boards.models import DreamBoard
from tests.support.api import Api, conflict_reason, data_of, invalid_field, new_board
from tests.support.factories import BoardFactory, PartnerFactory, give
from tests.support.wallets import closed

CAUSE = {"cause_id": "books", "cause_name": "Library books"}
FAMILY = "👨‍👩‍👧‍👦"


@pytest.fixture(autouse=True)
def _first_of_june(time_machine):
    time_machine.move_to(datetime(2031, 6, 1, 10, tzinfo=UTC))


@pytest.fixture
def post_board(api):
    return lambda **changes: api.post("/dream-boards", new_board(**changes))


def test_a_new_board_is_found_by_id_and_by_slug(api, post_board):
    board = data_of(post_board(), 201)

    assert board["id"].startswith("db_")
    assert board["public_url"] == f"http://testserver/{board['slug']}"
    assert (board["status"], board["payout_method"]) == ("active", "takealot_gift_card")
    assert board["payout_email"] == "family@example.com"
    assert data_of(api.get(f"/dream-boards/{board['id']}")) == board
    assert data_of(api.get(f"/dream-boards/{board['slug']}")) == board


def test_a_slug_is_a_404_for_another_partner(board):
    assert Api.for_partner(PartnerFactory()).get(f"/dream-boards/{board.slug}").status_code == 404


def test_a_board_for_a_cause_is_paid_out_as_a_donation(post_board):
    board = data_of(
        post_board(gift_type="philanthropy", gift_data=CAUSE, overflow_gift_data=None), 201
    )

    assert (board["payout_method"], board["gift_data"]) == ("philanthropy_donation", CAUSE)


def test_a_funded_board_switches_to_its_charity(api, board):
    give(board, board.goal_cents + 50_00)

    data = data_of(api.get(f"/dream-boards/{board.pk}"))

    assert (data["status"], data["display_mode"]) == ("funded", "charity")
    assert (data["overflow_cents"], data["contribution_count"]) == (50_00, 1)


@pytest.mark.parametrize(
    "name",
    ["Zoë", "D'Arcy", "D’Arcy", "Mary-Jane", "Ntšebo", "Lwazi Jr", "美咲", '<b>"=1+1 {{ x }}'],
)
def test_a_name_is_stored_as_typed_and_has_a_working_slug(post_board, client, name):
    board = data_of(post_board(child_name=name), 201)

    assert board["child_name"] == name
    assert re.fullmatch(r"[a-z0-9-]+", board["slug"])
    assert client.get(board["public_url"]).status_code == 200


def test_a_message_preserves_emoji_and_lines_and_is_limited_in_graphemes(post_board):
    message = FAMILY * 498 + "\n!"

    assert data_of(post_board(message=message), 201)["message"] == message
    assert invalid_field(post_board(message=message + "!")) == "message"


def test_a_payout_address_is_the_same_in_any_case(post_board):
    board = data_of(post_board(payout_email=" Parent@Example.COM "), 201)

    assert DreamBoard.objects.get(pk=board["id"]).payout_email == "parent@example.com"


@pytest.mark.parametrize(
    "deadline",
    [
        *("2031-06-14T21:59:59Z", "2031-06-14T23:59:59+02:00", "2031-06-14T21:59:59.000Z"),
        *("2031-06-14T21:59:59.123456789Z", "2031-06-14T23:59:59", "2031-06-14"),
    ],
)
def test_a_deadline_is_the_same_instant_however_it_is_written(post_board, deadline):
    assert data_of(post_board(deadline=deadline), 201)["deadline"] == "2031-06-14T21:59:59Z"


def test_a_leap_day_birthday_works_in_a_common_year(post_board, client):
    board = data_of(post_board(birthday_date="2024-02-29"), 201)

    assert board["birthday_date"] == "2024-02-29"
    assert client.get(board["public_url"]).status_code == 200


@pytest.mark.parametrize(
    ("bom", "content_type"),
    [
        (b"\xef\xbb\xbf", "application/json"),
        (b"", "application/json; charset=utf-8"),
        (b"", "application/x-www-form-urlencoded"),
    ],
)
def test_json_is_read_with_a_bom_or_any_content_type(api, bom, content_type):
    body = bom + json.dumps(new_board(child_name="Zoë"), ensure_ascii=False).encode()

    response = api.post("/dream-boards", body, content_type=content_type)

    assert data_of(response, 201)["child_name"] == "Zoë"


@pytest.mark.parametrize(
    ("field", "value"),
    [
        *[("child_name", value) for value in ("a\x00", "\ud83d", " ", None, "a" * 51, 7)],
        *[("goal_cents", value) for value in (0, 249.9, True, 10**30, [1])],
        *[("deadline", value) for value in ("2031-05-31", "2032-06-02", "14/06/2031", 20310614)],
        ("birthday_date", "2031-02-29"),
        ("child_photo_url", "javascript:alert(1)"),
        ("gift_type", {"a": 1}),
        ("gift_data", "a telescope"),
        ("overflow_gift_data", None),
        ("payout_method", "philanthropy_donation"),
        ("payout_email", "parent"),
        ("status", "closed"),
    ],
    ids=ascii,
)
def test_a_validation_error_names_its_field(post_board, field, value):
    assert invalid_field(post_board(**{field: value})) == field


def test_a_validation_error_names_a_nested_field(post_board):
    no_link = {"product_name": "Kite", "product_price": 90_00}

    assert invalid_field(post_board(gift_data=no_link)) == "gift_data.product_url"
    assert invalid_field(post_board(gift_data={"product_name": "\x00"})) == "gift_data.product_name"


def test_a_patch_changes_only_what_it_names(api, board):
    path = f"/dream-boards/{board.pk}"

    api.patch(path, {"message": "Nearly there"})
    extended = data_of(api.patch(path, {"deadline": "2031-07-01"}))

    assert (extended["message"], extended["deadline"]) == ("Nearly there", "2031-07-01T21:59:59Z")
    assert data_of(api.patch(path, {"message": None}))["message"] is None


@pytest.mark.parametrize(
    ("field", "value"), [("deadline", "2031-06-02"), ("status", "closed"), ("goal_cents", 1)]
)
def test_a_patch_cannot_shorten_close_or_reprice(api, board, field, value):
    assert invalid_field(api.patch(f"/dream-boards/{board.pk}", {field: value})) == field


def test_a_draft_is_published_then_cancelled_for_good(api, post_board):
    path = f"/dream-boards/{data_of(post_board(status='draft'), 201)['id']}"

    assert conflict_reason(api.post(f"{path}/close")) == "board_draft"
    assert data_of(api.patch(path, {"status": "active"}))["status"] == "active"
    assert data_of(api.patch(path, {"status": "cancelled"}))["status"] == "cancelled"
    assert conflict_reason(api.patch(path, {"status": "active"})) == "board_cancelled"


@pytest.mark.parametrize(
    ("sent", "expected"),
    [
        ({}, "en"),
        ({"language": None}, "en"),
        ({"language": "zu"}, "zu"),
        ({"language": "MS-my"}, "ms"),
    ],
)
def test_a_board_has_a_language(api, post_board, sent, expected):
    created = data_of(post_board(**sent), 201)
    changed = data_of(api.patch(f"/dream-boards/{created['id']}", {"language": "af"}))

    assert (created["language"], changed["language"]) == (expected, "af")


def test_an_unknown_language_is_refused_with_the_known_ones(post_board):
    response = post_board(language="fr")

    assert invalid_field(response) == "language"
    assert "Must be one of: en, af, zu, xh, ms." in response.text


def test_a_patch_can_repeat_a_boards_own_status(api, partner):
    draft, funded = BoardFactory(partner=partner, status="draft"), BoardFactory(partner=partner)
    give(funded, funded.goal_cents)
    ended = closed(BoardFactory(partner=partner), 100_00).board

    for board, status in [(draft, "draft"), (funded, "funded")]:
        data = data_of(api.patch(f"/dream-boards/{board.pk}", {"status": status, "message": "Hi"}))
        assert (data["status"], data["message"]) == (status, "Hi")
    path, changes = f"/dream-boards/{ended.pk}", {"payout_email": "new@example.com"}
    assert invalid_field(api.patch(path, {**changes, "status": "funded"})) == "status"
    assert not DreamBoard.objects.filter(**changes).exists()
    assert data_of(api.patch(path, {**changes, "status": "closed"}))["status"] == "closed"
    assert DreamBoard.objects.get(**changes) == ended
