"""Making a board before signing in."""

from dataclasses import replace
from datetime import timedelta

import pytest
from django.test import Client
from django.utils import timezone

from apps.boards import visitor_limits
from apps.boards.models import Draft, DreamBoard, Picture, VisitorDraft
from apps.core.work.cleanup import run_cleanup_jobs
from tests.support import photos, wizard
from tests.support.api import error_of
from tests.support.mailbox import code_in, link_in, mails
from tests.support.pages import form_errors, form_values, html_of, submit, text_of

pytestmark = pytest.mark.django_db
EMAIL = "parent@example.com"
BANK = {"payout_method": "bank_transfer", "holder": "A Stranger", "bank": "Capitec"}
WARNING = "started before you signed in"


@pytest.fixture
def visitor():
    return Client()


def ask_for_link(visitor, email=EMAIL, payout=None, **child):
    wizard.reach_review(visitor, {"payout_email": email, **(payout or {})}, **child)
    assert "Check your email" in text_of(submit(visitor, "/create/review", email=email))
    return mails("sign-in", to=email)[-1]


def lower_limit(monkeypatch, name, maximum):
    limit = replace(getattr(visitor_limits, name), maximum=maximum)
    monkeypatch.setattr(visitor_limits, name, limit)


def test_the_draft_and_its_photo_follow_the_link_into_another_browser(visitor, client):
    mail = ask_for_link(visitor, photo=photos.upload())
    photo_url = Picture.objects.get().page_url
    assert (visitor.get(photo_url).status_code, client.get(photo_url).status_code) == (200, 404)

    review = submit(client, link_in(mail), follow=True)
    assert "Zoë’s birthday" in text_of(review)
    assert not DreamBoard.objects.exists()
    board = wizard.publish(client)

    assert (board.owner.email, board.photo.owner) == (EMAIL, board.owner)
    assert board.is_payout_email_confirmed
    assert Client().get(photo_url).status_code == 200
    assert form_values(visitor.get("/create"))["child_name"] == ""


def test_the_code_finishes_it_in_the_same_browser_with_no_warning(visitor):
    code = code_in(ask_for_link(visitor).body)

    review = text_of(submit(visitor, "/sign-in/code", code=code, follow=True))

    assert "Publish the board" in review
    assert WARNING not in review


def test_a_board_for_a_cause_takes_the_confirmed_address(visitor):
    wizard.describe_child(visitor)
    visitor.post("/create/gift", {"gift_type": "philanthropy"})
    submit(visitor, "/create/gift/details")
    submit(visitor, "/create/payout", goal="500")
    assert list(form_errors(submit(visitor, "/create/review"))) == ["email"]

    submit(visitor, "/create/review", email=EMAIL)
    submit(visitor, link_in(mails()[0]), follow=True)

    assert wizard.publish(visitor).payout_email == EMAIL


def test_a_half_made_draft_survives_an_ordinary_sign_in(visitor):
    wizard.describe_child(visitor)
    submit(visitor, "/sign-in", email=EMAIL)
    submit(visitor, link_in(mails()[0]))

    assert form_values(visitor.get("/create"))["child_name"] == "Zoë"


def test_a_strangers_draft_is_marked_shows_its_account_and_can_be_deleted(visitor, client):
    mail = ask_for_link(visitor, payout={**BANK, "number": "1234567890"}, child_name="Win a prize")
    assert "prize" not in mail.body
    assert not Draft.objects.exists()

    review = text_of(submit(client, link_in(mail), follow=True))

    assert WARNING in review
    assert "The money will go to A Stranger, Capitec ••••7890" in review
    client.post("/create/review")
    assert not DreamBoard.objects.exists()
    wizard.describe_child(visitor, child_name="Changed since")
    assert form_values(client.get("/create"))["child_name"] == "Win a prize"
    submit(client, "/create/discard")
    assert not Draft.objects.exists()


@pytest.mark.parametrize(("keep", "name"), [("own", "Lwazi"), ("new", "Zoë")])
def test_an_accounts_own_draft_is_replaced_only_by_choice(visitor, client, parent, keep, name):
    wizard.describe_child(client, child_name="Lwazi")
    question = submit(client, link_in(ask_for_link(visitor, parent.email)))["Location"]
    assert "Which draft will you keep?" in text_of(client.get(question))
    assert form_values(client.get("/create"))["child_name"] == "Lwazi"

    for _ in range(2):
        client.post(question, {"keep": keep})

    assert form_values(client.get("/create"))["child_name"] == name
    assert not VisitorDraft.objects.exists()


def test_a_link_to_a_mistyped_address_carries_nothing_once_it_is_corrected(visitor, client):
    mistyped = ask_for_link(visitor, "praent@example.com")
    submit(visitor, "/create/review", email=EMAIL)

    assert "no longer here" in text_of(submit(client, link_in(mistyped), follow=True))
    assert not Draft.objects.exists()


def test_a_double_tap_asks_for_one_link(visitor):
    wizard.reach_review(visitor, {"payout_email": EMAIL})
    form = form_values(visitor.get("/create/review"))

    assert [visitor.post("/create/review", form).status_code for _ in range(2)] == [200, 200]
    assert len(mails()) == 1


def test_a_visitor_cannot_use_anothers_upload(visitor, client):
    picture_id = visitor.post("/create/picture", {"file": photos.upload()}).json()["id"]

    for browser in (client, visitor):
        wizard.describe_child(browser, photo_id=picture_id)

    assert form_values(client.get("/create"))["photo_id"] == ""
    assert form_values(visitor.get("/create"))["photo_id"] == picture_id


@pytest.mark.parametrize(
    "limit",
    ["PICTURES_PER_BROWSER", "PICTURES_PER_NETWORK", "PICTURES", "BYTES_PER_NETWORK", "BYTES"],
)
def test_past_a_limit_a_photo_is_refused_and_the_rest_is_kept(
    visitor, client, parent, monkeypatch, limit
):
    lower_limit(monkeypatch, limit, photos.upload().size if "BYTES" in limit else 1)
    assert visitor.post("/create/picture", {"file": photos.upload()}).status_code == 200
    again = visitor if limit == "PICTURES_PER_BROWSER" else Client()

    refused = again.post("/create/picture", {"file": photos.upload()})
    page = wizard.describe_child(again, photo=photos.upload())

    assert error_of(refused, 429)["code"] == "rate_limited"
    assert (list(form_errors(page)), form_values(page)["child_name"]) == (["photo"], "Zoë")
    assert Picture.objects.count() == 1
    assert client.post("/create/picture", {"file": photos.upload()}).status_code == 200


def test_past_the_look_up_limit_a_visitor_types_the_gift_in(visitor, simulators, monkeypatch):
    lower_limit(monkeypatch, "LOOKUPS_PER_NETWORK", 2)
    results = html_of(visitor.get("/create/gift", {"q": "telescope"}))
    visitor.post("/create/gift", {"product": results.select_one("[name=product]")["value"]})
    assert Client().get(Picture.objects.get().page_url).status_code == 404

    refused = Client().get("/create/gift", {"q": "kite"})

    assert refused.status_code == 429
    assert "Type it in" in text_of(refused)


def test_new_drafts_are_counted_by_network(db, monkeypatch):
    lower_limit(monkeypatch, "DRAFTS_PER_NETWORK", 1)
    addresses = ["2001:db8::1", "2001:db8::2", "2001:db8:1::1"]

    statuses = [wizard.describe_child(Client(REMOTE_ADDR=each)).status_code for each in addresses]

    assert statuses == [302, 429, 302]


@pytest.mark.parametrize(("hours", "count"), [(47, 1), (49, 0)])
def test_a_visitors_draft_and_photo_are_kept_for_two_days(visitor, time_machine, hours, count):
    wizard.describe_child(visitor, photo=photos.upload())
    time_machine.move_to(timezone.now() + timedelta(hours=hours))

    run_cleanup_jobs()

    assert VisitorDraft.objects.count() == Picture.objects.count() == count


def test_the_draft_follows_the_link_that_replaces_an_expired_one(visitor, client, time_machine):
    expired = link_in(ask_for_link(visitor))
    time_machine.move_to(timezone.now() + timedelta(hours=3))
    run_cleanup_jobs()

    client.post("/sign-in", {**form_values(client.get(expired)), "email": EMAIL})

    assert "Zoë’s birthday" in text_of(submit(client, link_in(mails()[-1]), follow=True))


def test_the_old_mail_of_a_published_board_leads_to_the_dashboard(visitor, client):
    spent = link_in(ask_for_link(visitor))
    submit(visitor, spent, follow=True)
    wizard.publish(visitor)

    client.post("/sign-in", {**form_values(client.get(spent)), "email": EMAIL})

    page = submit(client, link_in(mails("sign-in")[-1]), follow=True)
    assert page.redirect_chain[-1][0] == "/dashboard"


def test_a_typo_that_was_corrected_only_for_signing_in_is_pointed_out(visitor):
    ask_for_link(visitor, "praent@example.com")
    submit(visitor, "/create/review", email=EMAIL)

    review = submit(visitor, link_in(mails(to=EMAIL)[0]), follow=True)

    assert "The money will go to praent@example.com" in text_of(review)


def test_a_photo_that_was_chosen_before_signing_in_in_another_tab_is_kept(visitor):
    picture_id = visitor.post("/create/picture", {"file": photos.upload()}).json()["id"]
    submit(visitor, "/sign-in", email=EMAIL)
    submit(visitor, link_in(mails()[0]))

    board = wizard.make_board(visitor, photo_id=picture_id)

    assert board.photo_id == picture_id
    assert Client().get(board.photo.page_url).status_code == 200


@pytest.mark.parametrize("path", ["/create", "/create/gift", "/create/payout", "/create/review"])
def test_a_parent_whose_session_ended_is_not_taken_for_a_visitor(client, parent, path):
    wizard.reach_review(client)
    form = form_values(client.get(path))
    del client.cookies["sessionid"]

    assert client.post(path, form)["Location"] == f"/sign-in?next={path}"

    assert not VisitorDraft.objects.exists()
    client.force_login(parent)
    assert "We kept what you typed" in text_of(client.get(path))
