import io
from datetime import timedelta
from urllib.parse import parse_qs, urlsplit

import pytest
from django.utils import timezone
from PIL import Image

from apps.boards.models import DreamBoard
from apps.boards.pictures.storage import store_picture
from apps.boards.services import cancel_board
from apps.core.audit import SYSTEM
from apps.core.formats.dates import end_of_day
from apps.payouts.closing import close_board
from tests.support import photos
from tests.support.factories import BoardFactory, give, start
from tests.support.pages import html_of, text_of

pytestmark = pytest.mark.django_db
MARKUP = '<b>"=1+1" {{ x }} & co'


def open_graph(response):
    tags = html_of(response).select("meta[property^='og:']")
    return {tag["property"].removeprefix("og:"): tag["content"] for tag in tags}


def test_the_page_shows_names_and_a_percentage_but_no_amounts_messages_or_addresses(client, board):
    give(board, 777_00, contributor_name="Gogo", message="Our secret", email="gogo@example.com")
    give(board, 473_00)
    start(board, contributor_name="Unpaid")

    text = text_of(client.get(board.public_url))

    assert "Star telescope 50% of the way there 14 days left" in text
    assert "2 people have chipped in Gogo and 1 other" in text
    assert not [
        secret for secret in ("777", "473", "499", "secret", "@", "Unpaid") if secret in text
    ]


def test_the_page_is_noindex_has_a_strict_csp_and_sets_no_cookie(
    client, board, django_assert_num_queries
):
    with django_assert_num_queries(2):
        response = client.get(board.public_url)

    assert not response.cookies
    assert "noindex" in response["X-Robots-Tag"]
    assert response["Referrer-Policy"] == "same-origin"
    assert "default-src 'none'" in response["Content-Security-Policy"]
    assert "unsafe" not in response["Content-Security-Policy"]


@pytest.mark.parametrize(("days", "expected"), [(0, "Closes today"), (1, "Closes tomorrow")])
def test_the_last_days_are_named(client, days, expected):
    board = BoardFactory(deadline=end_of_day(timezone.localdate() + timedelta(days=days)))

    assert expected in text_of(client.get(board.public_url))


def test_once_funded_the_charity_replaces_the_gift_everywhere(client, simulators):
    board = BoardFactory(message="She wants a telescope")
    before = open_graph(client.get(board.public_url))["image"]
    gift = give(board, 2749_00)

    page = client.get(board.public_url)

    assert "School meals A hot lunch R250 for charity" in text_of(page)
    assert open_graph(page)["image"] != before
    for path in ("", "/contribute", f"/thanks?c={gift.pk}"):
        assert b"telescope" not in client.get(board.public_url + path).content


def test_a_closed_board_thanks_everyone_and_asks_for_nothing(client, board):
    give(board)
    inviting = client.get(f"/{board.slug}/preview.jpg").content
    close_board(board_id=board.pk, actor=SYSTEM)

    page = client.get(board.public_url)

    assert "This board has closed. Thank you" in text_of(page)
    assert b"/contribute" not in page.content
    assert client.get(open_graph(page)["image"]).content != inviting


def test_the_page_shows_closed_from_the_deadline_before_any_worker_runs(
    client, board, time_machine
):
    time_machine.move_to(board.deadline)

    assert "has closed" in text_of(client.get(board.public_url))
    assert client.post(f"/{board.slug}/contribute", {"amount": "200"})["Location"] == f"/{board}"


def test_a_cancelled_board_promises_refunds_and_no_longer_shows_the_child(client, board):
    cancel_board(board_id=board.pk, actor=SYSTEM)

    for path in ("", "/contribute", "/thanks"):
        text = text_of(client.get(board.public_url + path, follow=True))
        assert "your money is coming back" in text
        assert "Lerato" not in text
    assert client.get(f"/{board.slug}/preview.jpg").status_code == 404


def test_a_draft_a_hidden_board_and_a_wrong_link_look_alike(client, board):
    DreamBoard.objects.update(hidden_at=timezone.now())
    slugs = [board.slug, BoardFactory(status="draft").slug, "birthday-0000000000", board.slug[:-1]]

    pages = [client.get(f"/{slug}") for slug in slugs]

    assert {(page.status_code, text_of(page)) for page in pages} == {(404, text_of(pages[0]))}
    assert "cut off" in text_of(pages[0])


@pytest.mark.parametrize("name", ["Zoë", "美咲", "W" * 50])
def test_the_link_previews_with_a_picture_that_whatsapp_will_take(client, name):
    picture = store_picture(io.BytesIO(photos.saved(photos.noise(500), "PNG")))
    board = BoardFactory(child_name=name, photo=picture, gift_picture=picture)

    tags = open_graph(client.get(board.public_url))
    content = client.get(tags["image"]).content

    assert (tags["title"], tags["url"]) == (f"{name}’s birthday", board.public_url)
    assert "Star telescope" in tags["description"]
    assert tags["image"].startswith("http://testserver/")
    assert Image.open(io.BytesIO(content)).size == (1200, 630)
    assert len(content) < 300_000


def test_user_input_is_escaped_in_pages_tags_and_share_links(client, simulators):
    board = BoardFactory(child_name=MARKUP, message=MARKUP, gift_data__product_name=MARKUP)
    gift = give(board, contributor_name=MARKUP)

    pages = [client.get(board.public_url + p) for p in ("", "/contribute", f"/thanks?c={gift.pk}")]

    for page in pages:
        assert MARKUP in html_of(page).h1.text
        assert b"<b>" not in page.content
    assert MARKUP in open_graph(pages[0])["description"]
    shared = urlsplit(html_of(pages[2]).select_one("a[href^='https://wa.me']")["href"])
    (message,) = parse_qs(shared.query)["text"]
    assert MARKUP in message
    assert message.endswith(board.public_url)
