from datetime import time, timedelta

import pytest
from django.test import Client

from apps.boards.moderation import set_hidden
from apps.core.audit import SYSTEM
from apps.events.models import Event
from apps.parties import replies
from apps.parties.models import Reply
from apps.parties.services import call_off_party, cancel_board_and_party
from apps.payouts.closing import close_board
from tests.support.dates import in_days
from tests.support.factories import BoardFactory, PartnerFactory, give
from tests.support.mailbox import body_text, link_in, mails
from tests.support.pages import form_errors, form_values, html_of, text_of
from tests.support.parties import PLACE, plan_party, reply_to


def test_a_guest_replies_with_no_cookie_and_changes_it_by_their_own_link(client, party):
    sent = reply_to(party, children="2", allergies="Nuts <b>", email="ma@example.com")

    page = Client().get(sent.url)
    assert "See you at the party! Thandi 2 children 1 adult" in text_of(page)
    assert form_values(page)["allergies"] == "Nuts <b>"
    assert not sent.cookies
    assert not page.cookies
    assert link_in(mails("Your reply", to="ma@example.com")[0]) == sent.url

    reply_to(party, path=sent.url, coming="no", children="many")

    assert party.replies.headcount() == (0, 0, 0, 1)
    assert party.replies.get().allergies == ""
    assert len(mails("Your reply")) == 1


def test_a_double_tap_is_one_reply_and_another_name_is_another(client, party):
    url = party.get_absolute_url()
    form = form_values(client.get(url)) | {"coming": "yes", "name": "Ma", "email": "ma@example.com"}

    assert client.post(url, form).url == client.post(url, form).url
    assert (party.replies.count(), len(mails("Your reply"))) == (1, 1)

    client.post(url, form | {"name": "The neighbours"})
    reply_to(party, name="Ma")
    assert party.replies.count() == 3


@pytest.mark.parametrize(
    ("typed", "field"),
    [
        ({"coming": ""}, "coming"),
        ({"name": "\u200b"}, "name"),
        ({"children": "0", "adults": ""}, "children"),
        ({"adults": "-1"}, "adults"),
        ({"children": "31"}, "children"),
        ({"allergies": "a\0"}, "allergies"),
    ],
)
def test_a_mistake_is_named(party, typed, field):
    assert set(form_errors(reply_to(party, **typed))) == {field}
    assert not Reply.objects.exists()


def test_replies_are_limited_by_inbox_and_in_all(party, monkeypatch, time_machine):
    time_machine.move_to(party.updated_at, tick=False)
    form = {"coming": "no", "name": "Ma", "email": "ma@example.com"}
    statuses = [Client().post(party.get_absolute_url(), form).status_code for _ in range(11)]
    assert statuses == [302] * 10 + [429]
    assert reply_to(party).status_code == 302

    monkeypatch.setattr(replies, "MAX_REPLIES", 11)

    assert "tell the family yourself" in form_errors(reply_to(party))[""]


def test_replies_go_on_after_the_board_closes_and_the_reply_by_date(client, party, time_machine):
    board = party.board
    gift = give(board, 3000_00)
    close_board(board_id=board.pk, actor=SYSTEM)
    time_machine.move_to(party.moment_at(time(23)))

    for path in (board.public_url, gift.thanks_url):
        page = Client().get(path)
        assert html_of(page).find("a", href=party.get_absolute_url())
        assert "you can still send or change yours" in text_of(page)
    link = reply_to(party).url
    assert party.replies.get().is_late

    time_machine.shift(timedelta(hours=2))

    refused = Client().post(link, {"coming": "no", "name": "Thandi"})
    assert "The party is over" in text_of(refused)
    assert PLACE not in text_of(refused)
    assert party.replies.get().is_coming
    assert "Come to the party" not in text_of(Client().get(board.public_url))


@pytest.mark.parametrize(
    "stop",
    [cancel_board_and_party, call_off_party, lambda **board: set_hidden(hidden=True, **board)],
)
def test_a_called_off_or_hidden_party_takes_no_replies_and_shows_no_place(party, stop):
    link, url = reply_to(party).url, party.get_absolute_url()

    stop(board_id=party.board_id, actor=SYSTEM)

    for path in (url, link):
        Client().post(path, {"coming": "no", "name": "Late"})
    assert party.replies.get().name == "Thandi"
    for path in (url, link, f"{url}.ics"):
        assert PLACE.encode() not in Client().get(path, follow=True).content


def test_the_place_and_the_replies_stay_out_of_previews_events_and_the_api(api, board, client):
    party = plan_party(board)
    link = reply_to(party, allergies="Sesame").url
    give(board)

    public = client.get(board.public_url).text + api.get(f"/dream-boards/{board.pk}").text
    public += str(list(Event.objects.values()))
    assert not [secret for secret in (PLACE, "Thandi", "Sesame") if secret in public]
    invitation = client.get(party.get_absolute_url())
    assert PLACE in text_of(invitation)
    assert "Thandi" not in invitation.text
    assert PLACE not in str(html_of(invitation).head) + str(html_of(client.get(link)).head)
    other = plan_party(BoardFactory())
    assert client.get(link.replace(board.slug, other.board.slug)).status_code == 404


@pytest.mark.django_db(transaction=True)
def test_the_cached_board_follows_the_party(client, board, django_assert_num_queries):
    assert "Come to the party" not in text_of(client.get(board.public_url))
    plan_party(board)
    with django_assert_num_queries(2):
        assert "at 14:00" in text_of(client.get(board.public_url))
    call_off_party(board_id=board.pk, actor=SYSTEM)
    assert "Come to the party" not in text_of(client.get(board.public_url))


def test_guests_are_mailed_a_new_place_and_a_calling_off_once(party):
    reply_to(party, email="ma@example.com")
    plan_party(party.board, reply_by=in_days(12))
    assert not mails("New details")

    for _ in range(2):
        plan_party(party.board, place="Tom & Jo’s")
    for _ in range(2):
        call_off_party(board_id=party.board_id, actor=SYSTEM)

    (changed,) = mails("New details", to="ma@example.com")
    assert "Tom & Jo’s" in body_text(changed)
    assert len(mails("called off", to="ma@example.com")) == 1


def calendar_of(party):
    content = Client().get(f"{party.get_absolute_url()}.ics").content
    lines = content.removesuffix(b"\r\n").split(b"\r\n")
    assert all(len(line) <= 75 and "\n" not in line.decode() for line in lines)
    return dict(line.split(":", 1) for line in content.decode().replace("\r\n ", "").splitlines())


def test_the_calendar_file_is_escaped_folded_and_follows_changes(party):
    first = calendar_of(party)
    plan_party(party.board, end_time=time(16, 30), place="A, b; c\\d\nEND:VEVENT " + "🎈" * 40)

    second = calendar_of(party)

    assert second["LOCATION"] == r"A\, b\; c\\d\nEND:VEVENT " + "🎈" * 40
    assert second["DTSTART"] == f"{party.day:%Y%m%d}T120000Z"
    assert second["DTEND"] == f"{party.day:%Y%m%d}T143000Z"
    assert (first["SEQUENCE"], second["SEQUENCE"], second["UID"]) == ("0", "1", first["UID"])


def test_a_party_on_a_ringgit_board_is_in_malaysian_time(db):
    board = BoardFactory(partner=PartnerFactory(currency="MYR"), payout_method="bank_transfer")

    assert calendar_of(plan_party(board))["DTSTART"].endswith("T060000Z")
