"""The cached contribute form. tests/guest/test_page_cache.py has what it shares with the board."""

import gzip
from datetime import timedelta

import pytest
from django.test import Client

from apps.boards.moderation import set_hidden
from apps.boards.services import update_board
from apps.contributions.models import Contribution
from apps.core.audit import SYSTEM
from apps.payouts.closing import close_board
from tests.support.factories import BoardFactory, PartnerFactory, UserFactory, give, start
from tests.support.pages import form_values, html_of, text_of

pytestmark = pytest.mark.django_db(transaction=True)
GZIP = {"Accept-Encoding": "gzip, br"}


@pytest.fixture
def path(simulators, board):
    return f"/{board.slug}/contribute"


@pytest.fixture
def card_board(simulators):
    """A board that is paid through CHIP, which can save a card and hold a payment."""
    return BoardFactory(partner=PartnerFactory(currency="MYR"))


def unzipped(response):
    assert int(response["Content-Length"]) == len(response.content)
    response.content = gzip.decompress(response.content)
    return response


def test_guests_share_the_form_but_never_a_checkout(path, django_assert_num_queries):
    built = unzipped(Client().get(path, headers=GZIP))
    with django_assert_num_queries(0):
        plain = Client().get(path, headers={"Cookie": "_ga=of-another-site"})
        compressed = unzipped(Client().get(path, headers=GZIP))
    pages = [built, plain, compressed]
    forms = [form_values(page) for page in pages]

    guest = Client(enforce_csrf_checks=True)
    first_taps = [guest.post(path, form)["Location"] for form in forms]
    second_taps = [guest.post(path, form)["Location"] for form in forms]

    assert len(set(first_taps)) == Contribution.objects.count() == 3
    assert second_taps == first_taps
    assert len({page.text.replace(form_values(page)["visit"], "") for page in pages}) == 1
    varying = {"X-Request-ID": "", "Content-Length": ""}
    assert {**compressed.headers, **varying} == {**built.headers, **varying}
    assert "no-store" in plain["Cache-Control"]
    assert not plain.cookies


def test_a_form_for_one_guest_is_neither_stored_nor_replaced(client, card_board, settings):
    board, path = card_board, f"/{card_board.slug}/contribute"
    settings.GUEST_LANGUAGES = ["af"]
    earlier = start(board, 350_00, contributor_name="Gogo")
    client.force_login(UserFactory())

    for _cold_and_then_cached in range(2):
        assert "csrfmiddlewaretoken" in form_values(client.get(path))
        assert form_values(Client().get(f"{path}?again={earlier.pk}"))["name"] == "Gogo"
        assert "utm_source=gogo" in Client().get(f"{path}?utm_source=gogo").text
        assert html_of(Client().get(f"{path}?lang=af")).html["lang"] == "af"
        assert Client().post(path, {"name": "Gogo", "amount": "1"}).status_code == 400

        page = Client().get(path)
        assert html_of(page).html["lang"] == "en-gb"
        assert "gogo" not in page.text.lower()
        assert "csrfmiddlewaretoken" not in page.text


def test_each_change_shows_on_the_next_request(client, path, board, settings):
    def ways_to_pay():
        return [radio["value"] for radio in html_of(client.get(path)).select("[name=provider]")]

    assert "ozow" in ways_to_pay()
    live = {name: options for name, options in settings.GATEWAYS["live"].items() if name != "ozow"}
    settings.GATEWAYS = {**settings.GATEWAYS, "live": live}
    assert "ozow" not in ways_to_pay()

    update_board(board_id=board.pk, organiser_name="Thandi", actor=SYSTEM)
    assert "Organised by Thandi" in text_of(client.get(path))
    assert "Organised by Thandi" in text_of(client.get(f"{path}?lang=en"))
    give(board, board.goal_cents)
    assert "The goal is reached" in text_of(client.get(path))
    assert "The goal is reached" in text_of(client.get(f"{path}?lang=en"))

    for is_active, status in ((False, 302), (True, 200)):
        board.partner.is_active = is_active
        board.partner.save()
        assert client.get(path).status_code == status
    for hidden, status in ((True, 404), (False, 200)):
        set_hidden(board_id=board.pk, hidden=hidden, actor=SYSTEM)
        assert client.get(path).status_code == status
    close_board(board_id=board.pk, actor=SYSTEM)
    assert client.get(path)["Location"] == f"/{board.slug}"


def test_the_form_outlasts_neither_the_first_day_nor_the_deadline(client, card_board, time_machine):
    board, path = card_board, f"/{card_board.slug}/contribute"
    second = timedelta(seconds=1)
    time_machine.move_to(board.published_at + timedelta(days=1) - second, tick=False)
    assert "While this board is new" in text_of(client.get(path))
    time_machine.shift(second)
    assert "While this board is new" not in text_of(client.get(path))

    time_machine.move_to(board.deadline - second, tick=False)
    assert client.get(path).status_code == 200
    time_machine.shift(second)
    assert client.get(path)["Location"] == f"/{board.slug}"
