from urllib.parse import urlencode

import pytest
from django.test import Client
from django.utils import timezone

from apps.contributions.models import Contribution
from tests.support.factories import BoardFactory
from tests.support.guest import Guest
from tests.support.pages import form_errors, form_values, html_of, text_of
from tests.support.running import race

AMOUNTS = {
    200_00: ["200", "R200", "r 200", " 200.00 ", "200,00", "ZAR 200"],
    1000_00: ["1 000", "1\N{NO-BREAK SPACE}000", "1,000", "R1 000,00", "1,000.00"],
    150_50: ["150,5", "150.50"],
    20_00: ["20"],
    10_000_00: ["10 000"],
}


@pytest.fixture
def guest(simulators, board):
    return Guest(simulators, board)


@pytest.fixture
def path(simulators, board):
    return f"/{board.slug}/contribute"


def test_the_form_offers_presets_and_states_the_fee(client, path, simulators):
    page = client.get(path)

    offered = [radio["value"] for radio in html_of(page).select("[name=amount]")]
    assert offered == ["100", "200", "350", "500", "other"]
    assert "3% fee comes out of it" in text_of(page)
    assert simulators.url in page["Content-Security-Policy"].partition("form-action")[2]


def test_the_form_can_be_sent_untouched_and_without_cookies(client, path):
    Client(enforce_csrf_checks=True).post(path, form_values(client.get(path)))

    gift = Contribution.objects.get()
    assert (gift.amount_cents, gift.fee_cents, gift.status) == (200_00, 6_00, "pending")


@pytest.mark.parametrize(
    ("typed", "cents"), [(t, c) for c, texts in AMOUNTS.items() for t in texts]
)
def test_an_amount_is_read_as_it_was_meant(guest, typed, cents):
    guest.submit(amount="other", other_amount=typed)

    assert Contribution.objects.get().amount_cents == cents


@pytest.mark.parametrize(
    ("typed", "advice"),
    [
        ("1.000", "Do you mean R1 or R1 000?"),
        *((t, "from R20 to R10 000") for t in ("19.99", "10 000.01", "-50", "1e3", "NaN", "")),
    ],
)
def test_a_refused_amount_says_why_and_keeps_all_that_was_typed(guest, typed, advice):
    form = {"other_amount": typed, "name": "Gogo", "message": "Hi", "email": "g@example.com"}

    response = guest.submit(amount="other", anonymous="on", **form)

    assert advice in form_errors(response)["amount"]
    assert form_values(response).items() >= {**form, "amount": "other", "anonymous": "on"}.items()
    assert not Contribution.objects.exists()


@pytest.mark.parametrize("name", ["Zoë", "D'Arcy", "D’Arcy", "Mary-Jane", "Ntšebo", "L Jr", "美咲"])
def test_any_name_is_stored_and_the_providers_signature_verifies(db, simulators, name):
    gift = Guest(simulators, BoardFactory(child_name=name)).pay(name=name)

    assert (gift.status, gift.contributor_name) == ("completed", name)


def test_emoji_and_line_breaks_are_kept_and_count_as_one_each(guest):
    message = "👩🏾\u200d🚀\r\n" * 139 + "🎂🎂"

    assert "at most 280" in form_errors(guest.submit(message=message + "!"))["message"]
    guest.submit(message=message)
    assert Contribution.objects.get().message == message.replace("\r", "")


@pytest.mark.parametrize("encoded", ["%00", "%ED%A0%80"], ids=["NUL", "lone surrogate"])
@pytest.mark.parametrize("field", ["amount", "name", "message", "email", "provider"])
def test_an_unreadable_character_is_refused_by_its_field(client, path, field, encoded):
    body = f"{urlencode({'amount': '200'})}&{field}=2{encoded}"

    response = client.post(path, body, "application/x-www-form-urlencoded")

    assert list(form_errors(response)) == [field]


def test_an_anonymous_guests_name_is_never_stored(guest):
    guest.submit(name="Gogo", anonymous="on")

    assert Contribution.objects.get().contributor_name == ""


@pytest.mark.django_db(transaction=True)
def test_a_double_tap_makes_one_contribution(client, path):
    form = form_values(client.get(path))

    locations = race(*[lambda: Client().post(path, form)["Location"]] * 6)

    assert locations == [f"/checkout/{Contribution.objects.get().pk}"] * 6


def test_two_guests_with_identical_input_make_two_contributions(guest):
    guest.submit()
    guest.submit()

    assert Contribution.objects.count() == 2


def test_a_changed_amount_after_the_back_button_is_the_one_that_is_paid(client, path):
    form = form_values(client.get(path))
    client.post(path, form)

    page = client.post(path, {**form, "amount": "500"}, follow=True)

    assert "Pay R500 at PayFast" in text_of(page)


def test_forty_guests_behind_one_address_all_pay_within_a_minute(client, path, time_machine):
    time_machine.move_to(timezone.now(), tick=False)

    for _ in range(40):
        form = form_values(client.get(path))
        taps = [{**form, "amount": "5"}, form, form]
        assert [client.post(path, tap).status_code for tap in taps] == [400, 302, 302]

    assert Contribution.objects.count() == 40


def test_checkouts_are_rate_limited_by_ip_address(client, path, monkeypatch, time_machine):
    monkeypatch.setattr("apps.guest.views.contribute.CHECKOUTS_PER_ADDRESS", "2/m")
    time_machine.move_to(timezone.now(), tick=False)

    assert [client.post(path, {"amount": "50"}).status_code for _ in range(3)] == [302, 302, 429]
    assert client.post(path, {"amount": "50"}, REMOTE_ADDR="192.0.2.7").status_code == 302


def test_with_no_provider_the_page_says_so(client, board):
    assert "cannot take payments just now" in text_of(client.get(f"/{board.slug}/contribute"))
