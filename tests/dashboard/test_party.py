import json
from datetime import time, timedelta
from urllib.parse import unquote

import pytest
from django.test import Client
from django.utils import timezone

from apps.boards.services import cancel_board
from apps.core.audit import SYSTEM
from apps.core.work.cleanup import run_cleanup_jobs
from apps.dashboard.erasure import erasure_time
from apps.parties.models import Party, Reply
from apps.payouts.closing import close_board
from tests.dashboard.test_privacy import DELETE, tables_holding
from tests.support.dates import in_days
from tests.support.downloads import csv_rows
from tests.support.factories import BoardFactory, give
from tests.support.mailbox import body_text, mails
from tests.support.pages import export_of, form_errors, html_of, submit, text_of
from tests.support.parties import PLACE, plan_party, reply_to


def plan(client, url, **typed):
    typed = {"day": in_days(20), "start_time": "14:00", "place": PLACE} | typed
    return submit(client, f"{url}/party/edit", **typed)


def test_a_party_is_offered_after_publishing_and_printed_on_the_cards(client, url):
    assert html_of(client.get(f"{url}/share")).find("a", href=f"{url}/party/edit")

    plan(client, url, start_time="2 pm", end_time="16h30")
    submit(client, f"{url}/party/edit")

    party = Party.objects.get()
    assert (party.start_time, party.end_time, party.sequence) == (time(14), time(16, 30), 0)
    assert text_of(client.get(f"{url}/card")).count(f"14:00 to 16:30 {PLACE}") == 4

    submit(client, f"{url}/party/call-off")

    assert PLACE not in text_of(client.get(f"{url}/card"))


def test_a_party_that_cannot_happen_is_refused_by_field(client, url):
    for field, value in [
        ("day", in_days(-1)),
        ("day", "9999-12-31"),
        ("start_time", "25:00"),
        ("end_time", "13:00"),
        ("place", " "),
        ("reply_by", in_days(21)),
        ("reply_by", in_days(-1)),
    ]:
        assert set(form_errors(plan(client, url, **{field: value}))) == {field}
    assert not Party.objects.exists()


def test_the_parent_gets_a_count_a_list_a_csv_and_a_reminder(client, own_board, url):
    party = plan_party(own_board)
    link = reply_to(party, name="=1+1", children="2", allergies="Eggs", email="ma@example.com").url
    reply_to(party, name="Sipho", coming="no")

    page = client.get(f"{url}/party")

    assert "Children 2 Adults 1 Said no 1" in text_of(page)
    assert "Eggs" in text_of(page)
    assert "ma@example.com" not in page.text
    assert link not in page.text
    reminder = unquote(html_of(page).select_one("a[href*='wa.me']")["href"])
    assert reminder.endswith(party.public_url)
    assert "Please reply by" in reminder
    assert PLACE not in reminder
    rows = csv_rows(client.get(f"{url}/party/replies.csv"))
    assert [list(row.values())[:5] for row in rows] == [
        ["'=1+1", "Yes", "2", "1", "Eggs"],
        ["Sipho", "No", "0", "0", ""],
    ]


def test_a_parent_removes_only_their_own_partys_replies(client, own_board, url):
    link = reply_to(plan_party(own_board)).url
    reply_to(plan_party(BoardFactory()))

    for reply in list(Reply.objects.all()):
        client.post(f"{url}/party/replies/{reply.pk}/remove")

    assert Reply.objects.get().party.board != own_board
    assert "no reply at this link" in text_of(Client().get(link))


def test_a_party_goes_on_when_its_board_is_cancelled(client, url, own_board):
    party = plan_party(own_board)
    link = reply_to(party, email="ma@example.com").url
    give(own_board, email="gogo@example.com")

    submit(client, f"{url}/cancel")

    page = Client().get(own_board.public_url)
    assert "This board was cancelled" in text_of(page)
    assert "The party has not been called off." in text_of(page)
    assert html_of(page).find("a", href=party.get_absolute_url())
    assert "has not been called off" in body_text(mails("refunding", to="gogo@example.com")[0])
    assert PLACE in text_of(Client().get(link))
    assert b"STATUS:CONFIRMED" in Client().get(f"{party.get_absolute_url()}.ics").content
    assert reply_to(party, name="Sipho").status_code == 302

    plan(client, url, place="The park")

    assert mails("New details", to="ma@example.com")


def test_a_parent_calls_the_party_off_with_the_board(client, url, own_board):
    link = reply_to(plan_party(own_board), email="ma@example.com").url
    give(own_board, email="gogo@example.com")
    box = html_of(client.get(f"{url}/cancel")).select_one("main [type=checkbox]:not([checked])")

    submit(client, f"{url}/cancel", **{box["name"]: "on"})

    assert mails("has been called off", to="ma@example.com")
    assert "The party has been called off" in text_of(Client().get(link))
    assert "party" not in body_text(mails("refunding", to="gogo@example.com")[0])
    assert "party" not in text_of(Client().get(own_board.public_url))


def test_a_cancelled_board_gets_no_new_party(client, url, own_board):
    cancel_board(board_id=own_board.pk, actor=SYSTEM)

    client.post(f"{url}/party/edit", {"day": in_days(20), "start_time": "14:00", "place": PLACE})

    assert not Party.objects.exists()


@pytest.mark.parametrize("end", [close_board, cancel_board])
def test_a_party_is_erased_with_the_rest_and_not_before_it_is_held(own_board, time_machine, end):
    private = (PLACE, "Thandi", "Sesame", "ma@example.com")
    reply_to(plan_party(own_board, day=in_days(200)), allergies="Sesame", email=private[3])
    erased_at = erasure_time(end(board_id=own_board.pk, actor=SYSTEM))
    assert timezone.localdate(erased_at) == in_days(230)
    mails()

    time_machine.move_to(erased_at - timedelta(minutes=1))
    run_cleanup_jobs()
    assert Reply.objects.exists()
    time_machine.shift(timedelta(minutes=2))
    run_cleanup_jobs()

    assert tables_holding(*private) == set()


def test_parties_and_own_replies_are_exported_and_go_with_the_account(client, parent, own_board):
    reply_to(plan_party(own_board), email="ma@example.com")
    reply_to(plan_party(BoardFactory(), place="Elsewhere"), name="Me", email=parent.email)

    export = export_of(client)

    party = json.loads(export)["boards"][0]["party"]
    assert (party["place"], party["replies"][0]["name"]) == (PLACE, "Thandi")
    assert json.loads(export)["party_replies"][0]["name"] == "Me"
    assert "ma@example.com" not in export

    submit(client, DELETE)

    assert not Reply.objects.exists()
    assert Party.objects.get().place == "Elsewhere"


def test_a_reply_under_a_former_address_goes_with_the_account(client, parent):
    party = plan_party(BoardFactory())
    reply_to(party, name="Me", email="old@example.com")
    parent.former_emails = {"old@example.com": timezone.now().isoformat()}
    parent.save()
    reply_to(party, name="Its next owner", email="old@example.com")

    exported = json.loads(export_of(client))["party_replies"]
    submit(client, DELETE)

    assert [reply["name"] for reply in exported] == ["Me"]
    assert Reply.objects.get().name == "Its next owner"
