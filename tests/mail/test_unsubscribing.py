import re
from itertools import count

import pytest
from django.test import Client

from apps.core.mail import queue_mail
from apps.core.models import Mail, Unsubscription
from tests.support.pages import submit, text_of
from tests.support.running import run_due_work

_keys = count()


@pytest.fixture
def send(smtp, board):
    """Send a mail, and return the message if the server got one."""
    run_due_work(Mail)  # the board's own

    def send(template, to="ma@example.com", **options):
        before, context = len(smtp.received), {"board": board, "name": "Zoë", "message": "Thanks"}
        queue_mail(key=str(next(_keys)), to=to, template=template, context=context, **options)
        run_due_work(Mail)
        return next(iter(smtp.inbox[before:]), None)

    return send


def link_of(message):
    return re.fullmatch(r"<http://testserver(/\S+)>", message["List-Unsubscribe"])[1]


def test_optional_mail_has_the_headers_on_one_line_and_a_link_in_both_parts(send, smtp):
    message = send("thanks")

    link = link_of(message)
    assert f"\r\nList-Unsubscribe: <http://testserver{link}>\r\n".encode() in smtp.received[-1]
    assert message["List-Unsubscribe-Post"] == "List-Unsubscribe=One-Click"
    assert [link in part.get_content() for part in message.iter_parts()] == [True, True]
    assert "example.com" not in link


@pytest.mark.parametrize("template", ["sign_in", "board_live", "payout_details_changed"])
def test_other_mail_has_neither(send, template):
    assert "unsubscribe" not in send(template).as_string().lower()


def test_one_click_stops_that_topic_for_that_address_only(send):
    link = link_of(send("last_day"))

    for _ in range(2):
        response = Client(enforce_csrf_checks=True).post(link, {"List-Unsubscribe": "One-Click"})
        assert response.status_code == 200

    assert [send("last_day"), send("card_reminder", to="Ma@example.com")] == [None, None]
    assert None not in [send("thanks"), send("sign_in"), send("last_day", to="pa@example.com")]
    assert not Mail.objects.filter(content__isnull=False).exists()


def test_opening_the_link_changes_nothing_and_its_page_stops_and_resumes(send, client):
    link = link_of(send("thanks"))

    assert "Stop these emails? Thank-you notes" in text_of(client.get(link))
    assert send("thanks") is not None
    assert "We have stopped these emails" in text_of(submit(client, link))
    assert send("thanks") is None
    submit(client, link, resume="")
    assert send("thanks") is not None


def test_the_page_is_in_the_mails_language(send, client, settings):
    settings.GUEST_LANGUAGES = ["af"]

    assert "Stop hierdie e-posse?" in text_of(client.get(link_of(send("thanks", language="af"))))


def test_a_changed_or_cut_off_link_stops_nothing(send, client):
    link = link_of(send("thanks"))

    for broken in (
        link[:-5],
        link.replace("thanks", "reminders"),
        link.replace(".", "%00é"),
        "/unsubscribe",
    ):
        response = client.post(broken)
        assert (response.status_code, "does not work" in text_of(response)) == (400, True)
    assert not Unsubscription.objects.exists()
