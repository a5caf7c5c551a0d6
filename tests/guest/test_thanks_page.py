from datetime import timedelta

from django.utils import timezone

from apps.contributions.payment_updates import record_progress
from apps.core.audit import SYSTEM
from apps.gateways.types import Outcome
from tests.support.factories import BoardFactory, give, pay, start
from tests.support.pages import form_values, html_of, text_of


def return_from_provider(client, contribution):
    return client.get(f"/checkout/{contribution.pk}/done", follow=True)


def test_the_page_stays_pending_until_the_provider_confirms(client, board):
    gift = start(board, contributor_name="Gogo")
    watched = html_of(return_from_provider(client, gift)).select_one("[data-watch]")["data-watch"]
    assert client.get(watched).json() == {"status": "pending"}

    pay(gift)

    assert client.get(watched).json() == {"status": "completed"}
    text = text_of(return_from_provider(client, gift))
    assert "Thank you, Gogo! Your payment went through. Lerato is now 8%" in text
    assert "Share on WhatsApp" in text


def test_without_scripts_the_page_reloads_for_an_hour_and_no_longer(client, board, time_machine):
    gift = start(board)
    assert html_of(return_from_provider(client, gift)).select("noscript [http-equiv=refresh]")

    time_machine.move_to(timezone.now() + timedelta(minutes=61))

    assert not html_of(return_from_provider(client, gift)).select("[http-equiv=refresh]")


def test_a_failed_payment_can_be_tried_again_without_typing(client, board, simulators):
    gift = start(board, 123_50, contributor_name="Gogo", message="Hi")
    record_progress(contribution_id=gift.pk, outcome=Outcome.FAILED, actor=SYSTEM)

    again = html_of(return_from_provider(client, gift)).find("a", string="Try again")["href"]

    typed = {"other_amount": "123.50", "name": "Gogo", "message": "Hi"}
    assert form_values(client.get(again)).items() >= typed.items()


def test_knowing_a_contributions_id_does_not_reveal_the_guests_address(client, board, simulators):
    for gift in (start(board, email="gogo@example.com"), give(board, email="gogo@example.com")):
        page = client.get(f"/{board.slug}/contribute", {"again": gift.pk})

        assert (page.status_code, b"gogo@" in page.content) == (200, False)


def test_a_paid_checkout_cannot_be_entered_again(client, board):
    gift = give(board)

    for path in ("", "/back"):
        assert "/thanks?c=" in client.get(f"/checkout/{gift.pk}{path}")["Location"]


def test_the_page_reveals_nothing_of_another_boards_guest(client, board):
    other = give(BoardFactory(), contributor_name="Gogo")

    for named in (other.pk, "\x00", ""):
        assert html_of(client.get(f"/{board.slug}/thanks", {"c": named})).h1.text == "Thank you!"
