import csv
import io

import pytest
from django.test import Client
from django.utils import timezone

from apps.boards.models import DreamBoard
from apps.contributions.refunds.services import refund_contribution
from apps.core.audit import SYSTEM
from apps.core.formats.dates import end_of_day
from apps.payouts.services import confirm_payout
from tests.support import photos
from tests.support.dates import in_days
from tests.support.factories import BoardFactory, SiteBoardFactory, give, start
from tests.support.mailbox import mails
from tests.support.pages import form_errors, form_values, html_of, submit, text_of
from tests.support.running import assert_books_in_order

PAGES = ["", "/share", "/card", "/edit", "/payout", "/close", "/cancel", "/thanks"]


def test_the_board_page_shows_exact_totals_and_who_gave_what(client, own_board, url):
    give(own_board, 200_50, contributor_name="Gogo", message="<b>Hi</b>", email="g@example.com")
    refund_contribution(contribution_id=give(own_board, 100_00).pk, actor=SYSTEM)
    start(own_board, contributor_name="Unpaid")

    text = text_of(client.get(url))

    assert "R200.50 of R2 499 Fees R6.01 After fees R194.49" in text
    assert "Gogo R200.50 <b>Hi</b>" in text
    assert "R100 refunded" in text
    assert "Unpaid" not in text
    assert "g@example.com" not in text


def test_a_board_that_a_partner_made_appears_for_its_payout_address(client, parent):
    board = BoardFactory(payout_email=parent.email, partner__name="The toy shop")
    SiteBoardFactory(payout_email=parent.email)

    (link,) = html_of(client.get("/dashboard")).select(".tile a")

    assert link["href"].endswith(board.pk)
    assert "The toy shop made this board for you" in text_of(client.get(link["href"]))


def test_no_page_opens_for_anyone_else(client, parent):
    theirs = SiteBoardFactory(payout_email=parent.email)

    for page in [*PAGES, "/contributions.csv"]:
        path = f"/dashboard/boards/{theirs.pk}{page}"
        assert client.get(path).status_code == client.post(path).status_code == 404
        assert Client().get(path)["Location"].startswith("/sign-in")


def test_no_change_is_made_without_the_csrf_token(parent, url):
    client = Client(enforce_csrf_checks=True)
    client.force_login(parent)

    assert {client.post(url + page).status_code for page in PAGES} == {403}


def test_sharing_offers_whatsapp_copy_the_share_sheet_a_code_and_cards(client, own_board, url):
    page = html_of(client.get(f"{url}/share"))

    assert own_board.slug in page.select_one("a[href^='https://wa.me/']")["href"]
    assert page.select_one("[data-copy]")["data-copy"] == own_board.public_url
    assert page.select_one("[data-share]")["data-url"] == own_board.public_url
    cards = html_of(client.get(f"{url}/card")).select(".invitation .qr")
    assert cards == page.select(".qr") * 4
    assert len(cards) == 4


def test_a_parent_edits_and_extends(client, own_board, url):
    changes = {"child_name": "Rato", "message": "Nearly!", "deadline": in_days(30)}

    submit(client, f"{url}/edit", **changes, photo=photos.upload())

    own_board.refresh_from_db()
    assert (own_board.child_name, own_board.message) == ("Rato", "Nearly!")
    assert own_board.deadline == end_of_day(in_days(30))
    assert own_board.photo is not None


def test_an_untouched_deadline_keeps_its_hour(client, own_board, url):
    deadline = own_board.deadline

    assert submit(client, f"{url}/edit", message="Hello").status_code == 302

    own_board.refresh_from_db()
    assert own_board.deadline == deadline


def test_an_earlier_deadline_is_refused_and_the_new_photo_is_kept(client, url):
    response = submit(client, f"{url}/edit", deadline=in_days(2), photo=photos.upload())

    assert "only be extended" in form_errors(response)["deadline"]
    assert form_values(response)["photo_id"]


def test_closing_shows_each_payout_and_its_state(client, own_board, url):
    give(own_board, 2599_00)
    submit(client, f"{url}/close")
    gift = own_board.payouts.get(purpose="gift")

    confirm_payout(payout_id=gift.pk, external_ref="TK-1", gift_card_code="CODE-9", actor=SYSTEM)

    text = text_of(client.get(url))
    assert "Takealot gift card R2 424.03 Paid" in text
    assert "reference TK-1 Gift card code: CODE-9" in text
    assert "School meals R97 Waiting" in text
    assert_books_in_order()


def test_cancelling_refunds_everyone(client, own_board, url):
    gift = give(own_board)
    assert "All R200 goes back" in text_of(client.get(f"{url}/cancel"))

    submit(client, f"{url}/cancel")

    gift.refresh_from_db()
    assert (gift.status, gift.refunded_cents) == ("refunded", 200_00)
    assert_books_in_order()


def test_an_ended_board_offers_no_changes_and_refuses_a_stale_form(client, own_board, url):
    give(own_board)
    submit(client, f"{url}/close")

    for page in ("share", "card", "edit", "close", "cancel"):
        assert client.get(f"{url}/{page}")["Location"] == url
    assert "has ended" in form_errors(client.post(f"{url}/cancel"))[""]


def test_a_hidden_board_cannot_mail_its_guests(client, own_board, url):
    give(own_board, email="a@example.com")
    DreamBoard.objects.update(hidden_at=timezone.now())

    response = client.post(f"{url}/thanks", {"message": "Send more to this account"})

    assert "cannot send mail" in form_errors(response)[""]
    assert mails("A thank-you") == []


def test_thanks_reach_each_guest_once(client, own_board, url):
    for email in ("a@example.com", "a@example.com", "b@example.com", ""):
        give(own_board, email=email)
    start(own_board, email="unpaid@example.com")

    for _ in range(2):
        client.post(f"{url}/thanks", {"message": "Thank you all"})

    sent = mails("A thank-you")
    assert sorted(mail.to for mail in sent) == [["a@example.com"], ["b@example.com"]]
    assert "Thank you all" in sent[0].body


@pytest.mark.parametrize(
    ("typed", "cell"),
    [("=1+1", "'=1+1"), ("@Zoë", "'@Zoë"), ('a;"b",\n{{ x }}', 'a;"b",\n{{ x }}')],
)
def test_the_csv_has_exact_amounts_and_runs_no_formula(client, own_board, url, typed, cell):
    give(own_board, 200_50, message=typed, email="g@example.com")

    content = client.get(f"{url}/contributions.csv").getvalue().decode()

    header, row = csv.reader(io.StringIO(content.removeprefix("\ufeff")))
    assert content.startswith("\ufeff")
    assert header == ["Date", "Name", "Amount", "Refunded", "Currency", "Message"]
    assert row[1:] == ["Anonymous", "200.50", "0.00", "ZAR", cell]
