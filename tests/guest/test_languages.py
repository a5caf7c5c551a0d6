"""Guests' pages, pictures and mails in the board's language, or the one that they choose."""

import re
from datetime import UTC, date, datetime, timedelta
from urllib.parse import unquote

import pytest
from django.test import Client
from django.utils import timezone

from apps.boards.services import cancel_board, update_board
from apps.contributions.refunds.services import refund_contribution
from apps.core.audit import SYSTEM
from apps.payouts.closing import close_board
from tests.support.factories import give, start
from tests.support.guest import Guest
from tests.support.mailbox import html_part, mails
from tests.support.pages import html_of, submit, text_of
from tests.support.parties import plan_party, reply_to

ZULU_TITLE = "Usuku lokuzalwa luka-Lerato"
AFRIKAANS_TITLE = "Lerato se verjaarsdag"


@pytest.fixture(autouse=True)
def _all_languages(settings):
    settings.GUEST_LANGUAGES = ["af", "zu", "xh", "ms"]


def speak(board, language):
    return update_board(board_id=board.pk, language=language, actor=SYSTEM)


def title(response):
    return html_of(response).h1.get_text(strip=True).strip("\u2068\u2069")


def phrases(page):
    """Return each run of two or more words that a reader sees or hears."""
    labels = [
        tag.get(name, "")
        for tag in page.find_all()
        for name in ("alt", "aria-label", "placeholder")
    ]
    texts = (" ".join(text.split()) for text in [*page.stripped_strings, *labels])
    return {text for text in texts if re.search(r"[a-z]{2} [a-z]{2}", text)}


@pytest.mark.parametrize(
    ("language", "expected"),
    [
        ("", "Lerato’s birthday"),
        ("af", AFRIKAANS_TITLE),
        ("zu", ZULU_TITLE),
        ("xh", "Usuku lokuzalwa luka-Lerato"),
        ("ms", "Hari jadi Lerato"),
    ],
)
def test_a_board_is_in_its_own_language_whatever_the_browsers(client, board, language, expected):
    page = client.get(f"/{speak(board, language).slug}", headers={"Accept-Language": "af"})

    assert title(page) == expected
    assert html_of(page).html["lang"].startswith(language or "en")


@pytest.mark.parametrize("typed", ["af", "AF", "af-ZA", "af_za", " af"])
def test_a_guest_chooses_another_with_no_cookie(client, board, typed):
    speak(board, "zu")

    assert title(client.get(f"/{board.slug}", {"lang": typed})) == AFRIKAANS_TITLE
    assert title(client.get(f"/{board.slug}")) == ZULU_TITLE
    assert not client.cookies
    assert "Sign in" in text_of(client.get("/sign-in?lang=af"))


@pytest.mark.parametrize("typed", ["", "fr", "../../etc", "\0", "a" * 3000])
def test_an_unknown_choice_gives_the_boards_language(client, board, typed):
    assert title(client.get(f"/{speak(board, 'zu').slug}", {"lang": typed})) == ZULU_TITLE


def test_a_language_that_the_operator_has_not_listed_gives_english(client, board, settings):
    speak(board, "zu")
    settings.GUEST_LANGUAGES = []

    page = client.get(f"/{board.slug}?lang=af")
    give(board, email="gogo@example.com")

    assert title(page) == "Lerato’s birthday"
    assert not html_of(page).select("a[hreflang]")
    assert mails("Your receipt", to="gogo@example.com")


@pytest.mark.django_db(transaction=True)
def test_each_language_is_cached_until_the_board_changes(client, board, django_assert_num_queries):
    speak(board, "zu")
    paths = [f"/{board.slug}{query}" for query in ("", "?lang=af", "?lang=en")]
    built = [client.get(path).content for path in paths]

    with django_assert_num_queries(0):
        assert [client.get(path).content for path in paths] == built
        assert client.get(f"/{board.slug}?fbclid=1&lang=AF").content == built[1]
    give(board, contributor_name="Gogo")

    assert len(set(built)) == 3
    assert all("Gogo" in text_of(client.get(path)) for path in paths)


def test_the_choice_lasts_from_the_board_to_the_receipt(client, board, simulators):
    guest = Guest(simulators, speak(board, "zu"))
    link = html_of(client.get(f"/{board.slug}?lang=af")).select_one("a[href*=contribute]")["href"]

    sent = submit(guest.client, link, amount="200", provider="ozow", email="ma@example.com")
    guest.provider_page, guest.contribution = sent["Location"], board.contributions.get()
    back = guest.press("paid")
    guest.deliver_notifications()

    assert html_of(guest.client.get(back, follow=True)).html["lang"] == "af"
    [receipt] = mails(to="ma@example.com")
    assert receipt.subject == f"Jou kwitansie vir {AFRIKAANS_TITLE}"
    assert html_part(receipt).html["lang"] == "af"
    assert not guest.client.cookies


def test_a_guests_mails_follow_the_board_and_the_parents_stay_in_english(own_board):
    give(speak(own_board, "ms"), email="nenek@example.com")

    assert [mail.subject for mail in mails(to="nenek@example.com")] == [
        "Resit anda untuk hari jadi Lerato"
    ]
    assert mails("chipped in for Lerato", to=own_board.owner.email)


@pytest.mark.parametrize("language", ["af", "zu", "xh", "ms"])
def test_no_english_is_left_on_any_guests_page(board, simulators, language):
    party = plan_party(board)
    paid, refunded = give(board, contributor_name="Gogo"), give(board)
    refund_contribution(contribution_id=refunded.pk, reason="Asked", actor=SYSTEM)
    forms = [f"/{board.slug}/contribute", f"/{board.slug}/report", party.get_absolute_url()]
    others = [f"/{board.slug}", reply_to(party).url, "/nobody-birthday-0000000000"]
    others += [gift.thanks_url for gift in (paid, refunded, start(board))]

    def seen_in(code):
        def url(path):
            return f"{path}{'&' if '?' in path else '?'}lang={code}"

        pages = [Client().get(url(path)) for path in forms + others]
        pages += [submit(Client(), url(path), amount="1", email="ma@") for path in forms]
        return set().union(*(phrases(html_of(page)) for page in pages))

    english = seen_in("en")
    typed = " ".join([board.gift_name, board.message, party.place, *board.cause.values()])

    assert len(english) > 50
    assert {phrase for phrase in english & seen_in(language) if phrase not in typed} == set()


@pytest.mark.parametrize("end", [cancel_board, close_board])
def test_no_english_is_left_on_a_board_that_has_ended(client, board, end):
    give(board)
    end(board_id=board.pk, actor=SYSTEM)

    english, zulu = (
        phrases(html_of(client.get(f"/{board.slug}?lang={code}"))) for code in ("en", "zu")
    )

    assert english
    assert english & zulu <= {board.gift_name, board.message}


@pytest.mark.parametrize(
    ("language", "day", "days_left", "one_adult"),
    [
        ("af", "Saterdag 15 Maart", "Nog 5 dae", "1 volwassene"),
        ("zu", "UMgqibelo 15 Mashi", "Kusele izinsuku ezi-5", "omdala o-1"),
        ("xh", "UMgqibelo 15 Matshi", "Kusele iintsuku ezi-5", "omdala o-1"),
        ("ms", "Sabtu 15 Mac", "Tinggal 5 hari", "1 dewasa"),
    ],
)
def test_dates_and_plurals(client, board, time_machine, language, day, days_left, one_adult):
    deadline = datetime(2031, 3, 12, 21, 59, 59, tzinfo=UTC)
    time_machine.move_to(deadline - timedelta(days=5, hours=9))
    update_board(board_id=board.pk, language=language, deadline=deadline, actor=SYSTEM)
    party = plan_party(board, day=date(2031, 3, 15), reply_by=timezone.localdate())

    reply = text_of(client.get(reply_to(party).url))

    assert days_left in text_of(client.get(f"/{board.slug}"))
    assert day in reply
    assert one_adult in reply


def test_the_preview_picture_is_drawn_in_each_language(client, board):
    def picture(query=""):
        page = html_of(client.get(f"/{board.slug}{query}"))
        return client.get(page.select_one("meta[property='og:image']")["content"]).content

    english = picture()
    chosen = picture("?lang=af")
    speak(board, "af")

    assert picture() == chosen != english
    assert len({picture("?lang=zu"), picture("?lang=xh"), chosen}) == 3
    assert picture("?lang=en") == english


def test_what_the_parent_sends_and_prints_is_in_the_boards_language(client, own_board):
    speak(own_board, "af")

    dashboard = html_of(client.get(f"/dashboard/boards/{own_board.pk}"))
    cards = html_of(client.get(f"/dashboard/boards/{own_board.pk}/card"))

    share = dashboard.select_one("a[href^='https://wa.me/']")
    assert f"vir {AFRIKAANS_TITLE}" in unquote(share["href"])
    assert share.get_text(strip=True) == "Share on WhatsApp"
    assert cards.h1.text == "Invitation cards"
    assert [card.h2.text for card in cards.select("[lang=af]")] == [AFRIKAANS_TITLE] * 4


def test_the_suggested_thanks_are_in_the_boards_language(client, own_board):
    give(speak(own_board, "af"), email="ouma@example.com")

    page = html_of(client.get(f"/dashboard/boards/{own_board.pk}/thanks"))

    assert page.h1.text == "Send thanks"
    assert AFRIKAANS_TITLE in page.textarea.text


def test_a_list_of_ways_to_pay_is_joined_in_each_guests_language(client, board, simulators):
    for code, joined in {"zu": "Apple Pay noma Capitec", "en": "Apple Pay or Capitec"}.items():
        assert joined in text_of(client.get(f"/{board.slug}/contribute?lang={code}"))
