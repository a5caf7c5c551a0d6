from datetime import timedelta

from django.utils import timezone
from django.utils.dateformat import format as format_date

from apps.contributions.refunds.services import refund_contribution
from apps.core.audit import SYSTEM
from apps.core.work.cleanup import run_cleanup_jobs
from apps.payouts.closing import close_board
from tests.support.factories import SiteBoardFactory, give, start
from tests.support.mailbox import body_text, link_in, mails
from tests.support.pages import html_of


def test_the_card_has_every_name_and_message_and_no_amounts(client, own_board, url):
    for _ in range(2):
        give(own_board, 123_00, contributor_name="Gogo", message="<b>Hooray</b>\nعيد ميلاد سعيد!")
    give(own_board, message="Guess who" + "\n." * 100)
    give(own_board)
    start(own_board, contributor_name="Unpaid")
    for name, cents in (("Refunded", 200_00), ("Sipho", 50_00)):
        gift = give(own_board, contributor_name=name)
        refund_contribution(contribution_id=gift.pk, amount_cents=cents, reason="-", actor=SYSTEM)

    card = html_of(client.get(f"{url}/birthday-card")).article

    assert [list(wish.stripped_strings) for wish in card.select(".wishes li")] == [
        ["<b>Hooray</b>", "عيد ميلاد سعيد!", "Gogo"],
        ["Guess who" + " ." * 100, "A friend"],
    ]
    assert [name.text for name in card.select(".signed li")] == ["Sipho", "1 secret friend"]
    assert "123" not in card.text
    assert html_of(client.get(url)).find("a", href=f"{url}/birthday-card")


def test_the_parent_is_told_at_closing_and_reminded_once(
    client, parent, own_board, url, time_machine
):
    give(own_board, contributor_name="Gogo")
    for board in (own_board, SiteBoardFactory(child_name="No gifts")):
        close_board(board_id=board.pk, actor=SYSTEM)
    day = format_date(timezone.localdate() + timedelta(days=90), "j F Y")
    (closing,) = mails("Lerato has closed")
    assert day in body_text(closing)
    assert link_in(closing) == f"{url}/birthday-card"

    time_machine.move_to(timezone.now() + timedelta(days=75))
    run_cleanup_jobs()
    assert not mails("birthday card")
    for days in (2, 1, 13):
        time_machine.shift(timedelta(days=days))
        run_cleanup_jobs()
        mails()

    (reminder,) = mails("birthday card")
    assert day in body_text(reminder)
    assert (reminder.to, link_in(reminder)) == ([parent.email], f"{url}/birthday-card")
    client.force_login(parent)
    assert client.get(link_in(reminder)).url == url
