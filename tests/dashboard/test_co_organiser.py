import json
import re
from datetime import timedelta

import pytest
from django.test import Client
from django.urls import get_resolver
from django.utils import timezone

from apps.boards.models import CoOrganiser, DreamBoard
from apps.core.audit import SYSTEM
from apps.dashboard.erasure import erase_board
from apps.payouts.closing import close_board
from tests.architecture.test_docs import app_of_each_route
from tests.support.factories import BANK_ACCOUNT, UserFactory, give
from tests.support.mailbox import link_in, mails
from tests.support.pages import export_of, form_errors, html_of, submit, text_of
from tests.support.parties import plan_party, reply_to

ADDRESS = "aunt@example.com"
BOARD = "/dashboard/boards/{board_id}"
# Every other route that names a board must be 404 to them.
ALLOWED = {
    BOARD,
    f"{BOARD}/share",
    f"{BOARD}/card",
    f"{BOARD}/contributions.csv",
    f"{BOARD}/thanks",
    f"{BOARD}/birthday-card",
    f"{BOARD}/party",
    f"{BOARD}/party/replies.csv",
}


def signed_in(user):
    client = Client()
    client.force_login(user)
    return client


@pytest.fixture
def invitation(client, url):
    submit(client, f"{url}/organiser", email=" Aunt@Example.com")
    return link_in(mails("Help with", to=ADDRESS)[-1])


@pytest.fixture
def aunt(invitation):
    """A browser in which the second organiser is signed in."""
    client = signed_in(UserFactory(email=ADDRESS))
    submit(client, invitation)
    return client


def test_only_the_invited_address_can_accept(client, parent, url, invitation):
    stranger, aunt = signed_in(UserFactory()), signed_in(UserFactory(email=ADDRESS))
    assert Client().get(invitation).url.startswith("/sign-in")
    refused = stranger.post(invitation)
    assert (refused.status_code, "Lerato" in refused.text) == (404, False)
    assert html_of(aunt.get("/dashboard")).find("a", href=invitation)
    assert aunt.get(invitation).status_code == 200
    assert aunt.get(url).status_code == 404

    assert aunt.post(invitation).url == aunt.post(invitation).url == url

    assert "Lerato’s birthday" in text_of(aunt.get("/dashboard"))
    assert stranger.get(url).status_code == 404
    assert len(mails("second organiser", to=parent.email)) == 1
    assert "already" in form_errors(submit(client, f"{url}/organiser", email="b@example.com"))[""]


def test_an_invitation_expires_and_is_replaced_by_the_next(client, url, invitation):
    aunt = signed_in(UserFactory(email=ADDRESS))
    CoOrganiser.objects.update(invited_at=timezone.now() - timedelta(days=14))
    assert aunt.post(invitation).status_code == 404

    submit(client, f"{url}/organiser", email=ADDRESS)
    assert aunt.get(invitation).status_code == 200
    submit(client, f"{url}/organiser", email="uncle@example.com")
    assert aunt.post(invitation).status_code == 404


def test_a_second_tap_mails_nothing_and_invitations_are_limited(client, parent, url, time_machine):
    time_machine.move_to(timezone.now(), tick=False)
    assert "email" in form_errors(client.post(f"{url}/organiser", {"email": parent.email}))

    statuses = [client.post(f"{url}/organiser", {"email": ADDRESS}).status_code for _ in range(9)]

    assert statuses == [302] * 8 + [429]
    assert len(mails("Help with")) == 1


def test_every_route_that_names_the_board_is_allowed_on_purpose_or_404(own_board, parent, aunt):
    DreamBoard.objects.update(payout_method="bank_transfer", bank_account=BANK_ACCOUNT)
    give(own_board)
    reply_to(party := plan_party(own_board))
    ids = {
        "board_id": own_board.pk,
        "record_id": own_board.pk,
        "reply_id": party.replies.get().pk,
        "co_organiser_id": CoOrganiser.objects.get().pk,
    }
    routes = [
        route
        for route, _app in app_of_each_route(get_resolver())
        if route.startswith(BOARD) or re.match("/(dashboard|create)/.*{(board|record)_id}", route)
    ]
    owner, stranger = signed_in(parent), signed_in(UserFactory())
    assert set(routes) > ALLOWED

    for route in routes:
        path = route.format(**ids)
        assert owner.get(path).status_code != 404, route
        assert stranger.get(path).status_code == 404, route
        if route not in ALLOWED:
            assert (aunt.get(path).status_code, aunt.post(path).status_code) == (404, 404), route
            continue
        page = aunt.get(path)
        assert page.status_code == 200, route
        if not page.streaming:
            assert not [s for s in ("••••", "Capitec", parent.email) if s in page.text], route
            links = {a["href"] for a in html_of(page).select(f"a[href*='{own_board.pk}']")}
            assert links <= {allowed.format(**ids) for allowed in ALLOWED}, route


def test_they_can_thank_and_never_see_the_gift_card(client, parent, own_board, url, aunt):
    give(own_board, email="gogo@example.com")
    close_board(board_id=own_board.pk, actor=SYSTEM)
    own_board.payouts.update(gift_card_code="SECRET-CODE")

    submit(aunt, f"{url}/thanks")

    assert len(mails("thank-you", to="gogo@example.com")) == 1
    assert "SECRET-CODE" in client.get(url).text
    assert not [s for s in ("SECRET-CODE", "Payouts", parent.email) if s in aunt.get(url).text]


def test_their_own_account_neither_exports_nor_deletes_the_board(own_board, aunt):
    give(own_board)
    export = json.loads(export_of(aunt))
    assert export["boards"] == []
    assert export["second_organiser_of"][0]["board_id"] == own_board.pk

    submit(aunt, "/dashboard/account/delete")

    own_board.refresh_from_db()
    assert (own_board.status, own_board.child_name) == ("active", "Lerato")
    assert not CoOrganiser.objects.exists()


@pytest.mark.parametrize("way", ["removed", "left", "erased"])
def test_their_access_ends(client, own_board, url, invitation, aunt, way):
    if way == "removed":
        submit(client, url)
    elif way == "left":
        submit(aunt, f"{invitation}/leave")
    else:
        erase_board(board_id=own_board.pk, actor=SYSTEM)

    assert (aunt.get(url).status_code, aunt.post(invitation).status_code) == (404, 404)


def test_a_long_address_wraps_at_its_dots_and_stays_text(client, url):
    DreamBoard.objects.update(payout_email="nomthandazo.o'neil@mail.example.com")

    assert "nomthandazo<wbr>.o&#x27;neil<wbr>@mail<wbr>.example<wbr>.com" in client.get(url).text
