import re
from datetime import datetime

import pytest
from django.db import connection
from django.test import Client
from django.utils import timezone

from apps.boards.models import Cause, Draft, DreamBoard
from apps.core.formats.dates import end_of_day
from tests.support import photos, wizard
from tests.support.dates import in_days
from tests.support.factories import BANK_ACCOUNT
from tests.support.pages import form_errors, form_values, html_of, submit, text_of
from tests.support.running import race

pytestmark = pytest.mark.usefixtures("parent")
BANK = {"payout_method": "bank_transfer", "holder": "A Parent", "bank": "Capitec"}


@pytest.fixture
def at_payout(client, parent):
    wizard.describe_child(client)
    wizard.type_gift(client)


def test_the_landing_page_explains_the_idea_and_the_fee(db, settings):
    settings.FEE_BASIS_POINTS = 250

    text = text_of(Client().get("/"))

    assert "Make a Dream Board" in text
    assert "One fee: 2.5%" in text
    assert "A guest gives R200 ChipIn’s fee R5 Towards the gift R195" in text


def test_four_steps_make_an_open_board(client, parent):
    board = wizard.make_board(client, message="Two wheels!", photo=photos.upload())

    assert (board.status, board.owner, board.payout_email) == ("active", parent, parent.email)
    assert board.gift_data == {"product_name": "A red bicycle", "product_price": 1455_00}
    assert board.deadline == end_of_day(in_days(19))
    assert (board.message, board.photo.owner) == ("Two wheels!", parent)
    assert not Draft.objects.exists()


def test_the_proposed_goal_covers_the_fee_and_follows_the_price(client, at_payout):
    page = client.get("/create/payout")
    assert form_values(page)["goal"] == "1499.99"
    assert "still leaves the gift’s R1 455 after our 3% fee" in text_of(page)
    wizard.choose_payout(client)

    wizard.type_gift(client, price="R970,01")

    assert form_values(client.get("/create/payout"))["goal"] == "1000.01"


def test_going_back_loses_nothing_even_half_typed_or_on_another_phone(client, parent, at_payout):
    response = submit(client, "/create/payout", back="1", goal="lots", **BANK, number="12")
    other_phone = Client()
    other_phone.force_login(parent)

    assert form_values(other_phone.get(response["Location"]))["product_name"] == "A red bicycle"
    assert form_values(other_phone.get("/create"))["child_name"] == "Zoë"
    values = form_values(other_phone.get("/create/payout"))
    assert values.items() >= {"goal": "lots", **BANK, "number": "12"}.items()


@pytest.mark.parametrize("step", ["payout", "review"])
def test_a_step_cannot_be_skipped(client, step):
    wizard.describe_child(client)

    assert client.post(f"/create/{step}", follow=True).request["PATH_INFO"] == "/create/gift"
    assert not DreamBoard.objects.exists()


def test_the_review_shows_the_page_that_guests_get(client, at_payout):
    wizard.choose_payout(client)
    preview = html_of(client.get("/create/review")).select_one(".board .card").text.split()

    page = Client().get(wizard.publish(client).public_url)

    assert html_of(page).select_one(".board .card").text.split() == preview


@pytest.mark.django_db(transaction=True)
def test_a_double_tap_publishes_one_board(client, parent, at_payout):
    wizard.choose_payout(client)
    second = Client()
    second.force_login(parent)

    locations = race(*[lambda c=c: c.post("/create/review")["Location"] for c in (client, second)])

    assert locations == [f"/dashboard/boards/{DreamBoard.objects.get().pk}/share"] * 2


def test_a_cause_comes_from_the_table_and_gets_everything(client):
    Cause.objects.create(slug="books", name="Library books", impact_description="Stories")
    Cause.objects.create(slug="gone", name="Closed down", is_active=False)
    wizard.describe_child(client)
    client.post("/create/gift", {"gift_type": "philanthropy"})

    assert list(form_errors(submit(client, "/create/gift/details", cause="gone"))) == ["cause"]
    submit(client, "/create/gift/details", cause="books")
    submit(client, "/create/payout", goal="1 000")
    board = wizard.publish(client)

    assert (board.gift_name, board.goal_cents) == ("Library books", 1000_00)
    assert board.payout_method == "philanthropy_donation"


def test_bank_details_are_stored_encrypted_and_shown_masked(client, at_payout):
    wizard.choose_payout(client, **BANK, number="12 3456-7890")
    review = text_of(client.get("/create/review"))

    assert wizard.publish(client).bank_account == BANK_ACCOUNT
    assert "Capitec ••••7890" in review
    assert "1234567890" not in review
    with connection.cursor() as cursor:
        cursor.execute("SELECT bank_account::text FROM boards_dreamboard")
        assert "1234567890" not in cursor.fetchone()[0]


@pytest.mark.parametrize(
    ("typed", "refused"),
    [
        ({"payout_method": "bank_transfer"}, {"holder", "bank", "number"}),
        ({**BANK, "number": "4000 0000 0000 0002"}, {"number"}),
        ({**BANK, "number": "1234567", "bank": "Other bank"}, {"branch_code"}),
        ({"payout_method": "philanthropy_donation"}, {"payout_method"}),
        ({"goal": "0"}, {"goal"}),
        *(({"deadline": day}, {"deadline"}) for day in ("", "0001-01-01", "9999-12-31", "soon")),
    ],
)
def test_the_payout_step_names_the_invalid_fields(client, at_payout, typed, refused):
    assert set(form_errors(wizard.choose_payout(client, **typed))) == refused


@pytest.mark.parametrize(("days", "status"), [(-1, 400), (0, 302), (366, 302), (367, 400)])
def test_a_deadline_is_from_today_to_366_days_away(client, at_payout, days, status):
    assert wizard.choose_payout(client, deadline=in_days(days)).status_code == status


@pytest.mark.parametrize(
    ("name", "start"),
    [
        ("Zoë", "zoe-"),
        ("D'Arcy", "darcy-"),
        ("D’Arcy", "darcy-"),
        ("Mary-Jane", "mary-jane-"),
        ("Ntšebo", "ntsebo-"),
        ("Lwazi Jr", "lwazi-jr-"),
        ("美咲", ""),
        ("x" * 50, "x" * 30 + "-"),
    ],
)
def test_a_name_is_stored_as_typed_with_a_working_ascii_slug(client, name, start):
    board = wizard.make_board(client, child_name=name)

    assert re.fullmatch(f"{start}birthday-[a-z0-9]{{10}}", board.slug)
    assert html_of(Client().get(f"/{board.slug}")).h1.text == f"{name}’s birthday"


@pytest.mark.parametrize(
    ("today", "birthday"),
    [
        ("2027-02-01", "2027-02-28"),
        ("2027-03-01", "2027-02-28"),
        ("2027-06-01", "2028-02-29"),
        ("2028-02-29", "2028-02-29"),
    ],
)
def test_a_birthday_on_29_february_works_in_every_year(
    client, parent, time_machine, today, birthday
):
    time_machine.move_to(timezone.make_aware(datetime.fromisoformat(f"{today}T10:00")))
    client.logout()
    client.force_login(parent)

    board = wizard.make_board(client, birthday_date="2020-02-29")

    assert board.birthday_date.isoformat() == birthday


@pytest.mark.parametrize("field", ["child_name", "message", "birthday_date"])
def test_a_nul_is_a_field_error_and_the_photo_is_preserved(client, field):
    response = wizard.describe_child(client, **{field: "a\x00"}, photo=photos.upload())

    assert list(form_errors(response)) == [field]
    assert form_values(response)["photo_id"] == Draft.objects.get().photo_id is not None


def test_an_invisible_name_is_refused(client):
    assert list(form_errors(wizard.describe_child(client, child_name="\u200b"))) == ["child_name"]
