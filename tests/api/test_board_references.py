"""A board's `external_id` and `metadata`, and who can read them and `payout_email`."""

from functools import partial
from urllib.parse import urlencode

import pytest

from apps.core.audit import SYSTEM
from apps.core.models import Mail
from apps.dashboard.account import delete_account
from apps.dashboard.erasure import erase_board, erase_guest
from apps.events.models import Event
from apps.payouts.closing import close_board
from tests.support.api import Api, conflict_reason, data_of, ids_in, invalid_field, new_board
from tests.support.events import events_of
from tests.support.factories import BoardFactory, PartnerFactory, UserFactory, give
from tests.support.pages import export_for
from tests.support.rewards import Widget, link_to, with_rewards
from tests.support.running import race

METADATA = {"customerId": "Quinolu <b>", "message": "Zoë 🎈", "visits": 1, "gold": True}
REFERENCES = {"external_id": "order-lulu", "metadata": METADATA}


@pytest.fixture
def board(partner):
    return BoardFactory(partner=partner, **REFERENCES)


@pytest.fixture
def patch(api, board):
    return lambda **changes: api.patch(f"/dream-boards/{board.pk}", changes)


def references_of(board):
    return {name: board[name] for name in REFERENCES}


def test_they_come_back_as_they_were_sent(api):
    made = data_of(api.post("/dream-boards", new_board(**REFERENCES)), 201)

    assert references_of(made) == REFERENCES
    assert data_of(api.get("/dream-boards")) == [made]


@pytest.mark.parametrize("given", [{}, {"external_id": None, "metadata": None}])
def test_they_are_optional(api, given):
    made = data_of(api.post("/dream-boards", new_board(**given)), 201)

    assert references_of(made) == {"external_id": None, "metadata": {}}


def test_invalid_ones_are_refused(api, patch):
    for field, value in [
        ("external_id", "x" * 256),
        ("external_id", 1.10),
        ("external_id", True),
        ("external_id", ["a"]),
        ("metadata", "text"),
        ("metadata", {"nested": {"a": 1}}),
        ("metadata", {"k" * 41: "a"}),
        ("metadata", {"long": "v" * 501}),
        ("metadata", {f"key{n}": n for n in range(51)}),
    ]:
        for response in (
            api.post("/dream-boards", new_board(**{field: value})),
            patch(**{field: value}),
        ):
            assert invalid_field(response).startswith(field)


@pytest.mark.parametrize(
    ("sent", "stored"),
    [(1042, "1042"), ("Smith, J/7+8", "Smith, J/7+8"), (" A\u20117\u200e", "A-7")],
)
def test_a_board_is_found_by_the_id_that_was_sent(api, board, sent, stored):
    made = data_of(api.post("/dream-boards", new_board(external_id=sent)), 201)

    assert made["external_id"] == stored
    assert ids_in(api.get(f"/dream-boards?{urlencode({'external_id': sent})}")) == [made["id"]]


def test_an_id_can_be_shared_and_finds_only_the_callers_boards(api, partner, board):
    twin = BoardFactory(partner=partner, **REFERENCES)
    other = BoardFactory(partner=partner, external_id="other")
    BoardFactory(partner=partner, mode="test", **REFERENCES)
    BoardFactory(partner=PartnerFactory(), **REFERENCES)
    BoardFactory(partner=partner)

    assert ids_in(api.get("/dream-boards?external_id=order-lulu")) == [twin.pk, board.pk]
    assert ids_in(api.get("/dream-boards?external_id=other&external_id=none")) == [other.pk]
    assert ids_in(api.get("/dream-boards?external_id=ORDER-LULU")) == []
    for unusable in "%20", "%00":
        assert invalid_field(api.get(f"/dream-boards?external_id={unusable}")) == "external_id"


def test_payouts_are_found_by_their_boards_id(api, partner, board):
    for each in board, BoardFactory(partner=partner):
        close_board(board_id=give(each).board_id, actor=SYSTEM)

    [payout] = data_of(api.get("/payouts/pending?dream_board_external_id=order-lulu"))

    assert (payout["dream_board_id"], payout["dream_board_external_id"]) == (board.pk, "order-lulu")


def test_a_patch_merges_metadata(patch):
    changed = data_of(patch(metadata={"message": None, "gold": "", "tier": 0, "new": False}))

    assert changed["metadata"] == {
        "customerId": "Quinolu <b>",
        "visits": 1,
        "tier": 0,
        "new": False,
    }
    assert data_of(patch(metadata={"visits": True}))["metadata"]["visits"] is True
    assert references_of(data_of(patch(metadata=None, external_id=None))) == {
        "external_id": None,
        "metadata": {},
    }


def test_a_full_set_of_keys_can_be_swapped_and_not_exceeded(patch):
    old, new = ({f"{prefix}{n}": n for n in range(50)} for prefix in "ab")
    patch(metadata=None)
    patch(metadata=old)

    assert invalid_field(patch(metadata={"one_more": 1})) == "metadata"
    assert data_of(patch(metadata=dict.fromkeys(old) | new))["metadata"] == new


def test_a_patch_that_changes_nothing_sends_nothing(api, patch):
    for changes in REFERENCES, {"metadata": {}}, {"metadata": {"absent": None}}:
        assert references_of(data_of(patch(**changes))) == REFERENCES

    assert events_of(api, "dreamboard.updated") == []


@pytest.mark.parametrize("status", ["closed", "cancelled"])
def test_they_alone_can_change_once_a_board_has_ended(api, board, patch, status):
    give(board)
    api.post(f"/dream-boards/{board.pk}/close") if status == "closed" else patch(status=status)
    events, mails = Event.objects.count(), Mail.objects.count()

    assert conflict_reason(patch(external_id="no", message="Hello")) == f"board_{status}"
    changed = data_of(patch(external_id="order-2", metadata={"invoice": 7}))

    assert (changed["external_id"], changed["metadata"]["invoice"]) == ("order-2", 7)
    assert events_of(api, "dreamboard.updated")[-1] == {"dream_board": changed}
    assert (Event.objects.count(), Mail.objects.count()) == (events + 1, mails)


@pytest.mark.slow
@pytest.mark.django_db(transaction=True)
def test_keys_that_are_set_at_once_are_all_kept(board, patch):
    race(*[partial(patch, metadata={f"key{n}": n}) for n in range(6)])

    board.refresh_from_db()
    assert board.metadata == METADATA | {f"key{n}": n for n in range(6)}


def test_erasure_takes_metadata_for_good_and_leaves_the_id(api, partner, board, patch):
    with_rewards(partner)
    give(board, donation_link=(link := link_to(board, external_user_id="thandi")))
    close_board(board_id=board.pk, actor=SYSTEM)

    erase_board(board_id=board.pk, actor=SYSTEM)

    boards = [
        data["dream_board"]
        for data in Event.objects.values_list("data", flat=True)
        if "dream_board" in data
    ]
    assert {str((b["external_id"], b["metadata"], b["payout_email"])) for b in boards} == {
        "('order-lulu', {}, None)"
    }
    assert (
        events_of(api, "action.completed")[0]["action"]["metadata"]["donation_link_id"] == link.pk
    )
    assert conflict_reason(patch(metadata={"name": "Quinolu"})) == "board_erased"
    assert references_of(data_of(patch(external_id="order-2", metadata=None))) == {
        "external_id": "order-2",
        "metadata": {},
    }


def test_deleting_the_account_takes_its_address_and_the_metadata(api, board):
    delete_account(user=UserFactory(email=board.payout_email))

    found = data_of(api.get(f"/dream-boards/{board.pk}"))
    assert (found["payout_email"], found["metadata"]) == (None, {})
    for private in "Quinolu", board.payout_email:
        assert private not in api.get("/events").text


def test_erasing_a_guest_leaves_the_metadata(api, board):
    give(board)

    erase_guest(board.contributions.all())

    assert events_of(api, "contribution.received")[0]["dream_board"]["metadata"] == METADATA


def test_no_guest_or_publishable_key_is_shown_them(client, partner, board):
    with_rewards(partner)
    widget, link = Widget(partner), link_to(board)
    gift = give(board, donation_link=link)
    link_body = {"dream_board_id": board.pk, "amount_cents": 200_00}

    shown = [
        *map(client.get, [f"/{board.slug}", f"/{board.slug}/contribute", gift.thanks_url]),
        widget.get("/partner/config"),
        widget.get("/partner/organizations/meals"),
        widget.get(f"/partner/donations/status/{link.pk}"),
        widget.post("/partner/donations/create-link", link_body),
    ]

    for response in shown:
        assert response.status_code in (200, 201), response.text
        for private in "order-lulu", "Quinolu", board.payout_email:
            assert private not in response.text
    for path in f"/dream-boards/{board.pk}", "/contributions", "/payouts", "/events":
        assert widget.get(path).status_code == 403
    assert Api(None).get(f"/dream-boards/{board.slug}").status_code == 401


def test_a_parents_or_guests_export_leaves_them_out(board):
    parent, guest = UserFactory(email=board.payout_email), UserFactory()
    close_board(board_id=give(board, user=guest).board_id, actor=SYSTEM)

    for export in export_for(parent), export_for(guest):
        assert board.pk in export
        assert "order-lulu" not in export
        assert "Quinolu" not in export
