import pytest
from django.core.exceptions import ValidationError

from apps.partners.origins import clean_origins
from tests.api import routes
from tests.support.api import Api, conflict_reason, data_of, error_of, invalid_field, warned_fields
from tests.support.factories import BoardFactory, PartnerFactory, give, pay, start
from tests.support.rewards import SITE, Widget, with_rewards

CREATE = "/partner/donations/create-link"


@pytest.fixture
def widget(partner):
    return Widget(partner)


def test_a_publishable_key_opens_four_routes_and_no_more(widget):
    guarded = [route for route in routes.registered() if route.needs is not routes.Credential.NONE]

    opened = {
        route.path.split("/")[3]
        for route in guarded
        if isinstance(route.needs, str)
        and widget.send(route.method, route.path.replace("{", "").replace("}", "")).status_code
        != 403
    }

    assert opened == {"config", "organizations", "donations"}
    assert widget.get("/partner/auth/me").status_code == 401


@pytest.mark.parametrize(
    "origin", ["", "null", "http://shop.example", f"{SITE}.example.org", f"{SITE}:444"]
)
def test_it_works_only_from_its_own_sites(partner, origin):
    refused = Widget(partner, origin).get("/partner/config")

    assert error_of(refused, 403)["details"]["reason"] == "origin_not_allowed"
    assert "Access-Control-Allow-Origin" not in refused


def test_only_the_widgets_routes_allow_cross_origin_requests(widget):
    assert Api(None).request("OPTIONS", CREATE)["Access-Control-Allow-Origin"] == "*"
    assert widget.post(CREATE, {})["Access-Control-Allow-Origin"] == SITE
    assert "Access-Control-Allow-Origin" not in Api(None).request("OPTIONS", "/payouts")


def test_origins_are_normalised_as_browsers_send_them():
    assert clean_origins(
        ["Shop.Example/toys", "https://shop.example:443", "http://localhost:3000"]
    ) == [
        "http://localhost:3000",
        SITE,
    ]
    for typed in ("*", "https://*.example", "http://shop.example", "https://a:b"):
        with pytest.raises(ValidationError, match="not an HTTPS site"):
            clean_origins([typed])


def test_the_public_cannot_use_up_the_servers_quota_or_idempotency_keys(db):
    partner = PartnerFactory(requests_per_minute=1)
    body = {"dream_board_id": BoardFactory(partner=partner).pk, "amount_cents": 20_00}
    widget, key = Widget(partner), {"Idempotency-Key": "order-1"}

    assert [widget.post(CREATE, body, headers=key).status_code for _ in range(2)] == [201, 429]

    response = Api.for_partner(partner).post(CREATE, {**body, "amount_cents": 30_00}, headers=key)
    assert response.status_code == 201


def test_progress_shows_what_the_boards_page_does(widget, board):
    def progress(of):
        return widget.get(f"/partner/config?dream_board_id={of.slug}")

    give(board, 1250_00)
    halfway = data_of(progress(board))["dream_board"]
    give(board, 1250_00)

    assert (halfway["percent"], halfway["raising_for"]) == (50, "Star telescope")
    assert "telescope" not in progress(board).text
    assert progress(BoardFactory()).status_code == 404


def test_a_links_status_follows_its_payment(widget, partner, board):
    with_rewards(partner)
    body = {
        "dream_board_id": board.slug,
        "amount_cents": 200_00,
        "tip_percent": 10,
        "first_name": "Zoë",
    }
    created = data_of(widget.post(CREATE, body), 201)
    path = f"/partner/donations/status/{created['partner_donation_id']}"

    gift = start(board, donation_link_id=created["partner_donation_id"])
    waiting = data_of(widget.get(path))
    pay(gift)
    done = data_of(widget.get(path))

    assert [each["status"] for each in (created, waiting, done)] == [
        "pending",
        "processing",
        "completed",
    ]
    assert (created["tip_cents"], created["estimated_reward"], done["tokens_distributed"]) == (
        20_00,
        200,
        200,
    )
    assert "Zoë" not in str(done)


@pytest.mark.parametrize(
    ("changes", "field"),
    [
        ({"frequency": "monthly"}, "frequency"),
        ({"tip_cents": 1}, "tip_cents"),
        ({"currency": "MYR"}, "currency"),
        ({"provider": "cash"}, "provider"),
        ({"amount_cents": 19_99}, "amount_cents"),
        ({"dream_board_id": None, "nonprofit_slug": "unnamed"}, "nonprofit_slug"),
        ({"tip_cents": 10_00, "tip_percent": 10}, "tip_percent"),
    ],
)
def test_a_link_that_could_not_be_paid_is_refused(widget, board, changes, field):
    body = {"dream_board_id": board.pk, "amount_cents": 200_00, **changes}

    assert invalid_field(widget.post(CREATE, body)) == field


def test_a_cause_beside_a_board_is_warned_of(widget, board):
    body = {"dream_board_id": board.pk, "nonprofit_slug": "meals", "amount_cents": 200_00}

    response = widget.post(CREATE, body)

    assert data_of(response, 201)["dream_board_id"] == board.pk
    assert warned_fields(response) == ["nonprofit_slug"]


def test_a_link_is_only_to_an_open_board_of_its_own_partner(widget, api, board):
    api.post(f"/dream-boards/{board.pk}/close")

    def link(to):
        return widget.post(CREATE, {"dream_board_id": to.pk, "amount_cents": 200_00})

    assert conflict_reason(link(board)) == "board_not_open"
    assert link(BoardFactory()).status_code == 404
    assert link(BoardFactory(partner=board.partner, mode="test")).status_code == 404


def test_a_link_by_cause_goes_to_the_board_that_is_nearest_to_paying_it(widget, api, partner):
    cause = {"cause_id": "books", "cause_name": "School books"}
    own = BoardFactory(
        partner=partner, gift_type="philanthropy", gift_data=cause, overflow_gift_data=None
    )
    funded, begun, older, newer = BoardFactory.create_batch(
        4, partner=partner, overflow_gift_data=cause
    )
    give(funded, funded.goal_cents)
    give(begun, 50_00)
    BoardFactory(overflow_gift_data=cause)
    BoardFactory(partner=partner, mode="test", overflow_gift_data=cause)
    body = {"nonprofit_slug": "books", "amount_cents": 200_00}

    for expected in (own, funded, begun, older, newer):
        assert data_of(widget.post(CREATE, body), 201)["dream_board_id"] == expected.pk
        api.post(f"/dream-boards/{expected.pk}/close")

    assert invalid_field(widget.post(CREATE, body)) == "nonprofit_slug"


def test_a_link_takes_an_organizations_id_and_a_tip_given_both_ways(widget, partner, board):
    with_rewards(partner)
    cause = data_of(widget.get(f"/partner/organizations/{board.cause['cause_id']}"))
    tip = {"tip_cents": 20_00, "tip_percent": 10}

    made = widget.post(CREATE, {"organization_id": cause["id"], "amount_cents": 200_00, **tip})

    assert data_of(made, 201).items() >= {"dream_board_id": board.pk, "tip_cents": 20_00}.items()
