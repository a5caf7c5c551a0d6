"""Adding the fee to a gift, so that the whole amount arrives."""

import pytest

from apps.contributions.models import Contribution
from tests.support.factories import BoardFactory, PartnerFactory
from tests.support.guest import Guest
from tests.support.mailbox import body_text, mails
from tests.support.pages import form_errors, form_values, html_of, submit, text_of
from tests.support.rewards import link_to, with_rewards
from tests.support.running import assert_books_in_order
from tests.support.wallets import funded


@pytest.fixture
def guest(simulators, board):
    return Guest(simulators, board)


def test_it_is_unticked_and_the_button_holds_each_presets_total(guest):
    page = guest.client.get(f"/{guest.board.slug}/contribute")

    assert "cover_fee" not in form_values(page)
    totals = html_of(page).select(".pay button :is(.plain-2, .covered-2)")
    assert [total.text for total in totals] == ["R200", "R206.18"]


def test_the_whole_amount_reaches_the_pot_and_the_receipt_adds_up(guest):
    gift = guest.pay(cover_fee="on")

    assert (gift.payments.get().amount_cents, gift.net_cents) == (206_18, 200_00)
    thanks = text_of(guest.client.get(gift.thanks_url))
    assert "Your gift R200 Fee, which you covered R6.18 Paid in all R206.18" in thanks
    receipt = body_text(mails("Your receipt")[0])
    assert "Your gift: R200 Fee, which you covered: R6.18 Paid in all: R206.18" in receipt
    assert_books_in_order()


@pytest.mark.parametrize(
    ("currency", "provider", "rate", "typed", "charged_cents"),
    [
        ("ZAR", "payfast", 500, "200", 210_52),
        ("ZAR", "payfast", 0, "200", 200_00),
        ("ZAR", "payfast", 300, "9700", 9999_99),
        ("MYR", "chip", 300, "50", 51_54),
    ],
)
def test_it_follows_the_boards_own_rate(
    db, simulators, settings, currency, provider, rate, typed, charged_cents
):
    settings.FEE_BASIS_POINTS = rate
    board = BoardFactory(partner=PartnerFactory(currency=currency))
    settings.FEE_BASIS_POINTS = 100
    guest = Guest(simulators, board)

    gift = guest.go_to_provider(typed, provider, cover_fee="on").contribution

    assert (gift.charged_cents, gift.net_cents) == (charged_cents, int(typed) * 100)
    assert ("cover_fee" in guest.client.get(f"/{board.slug}/contribute").text) == bool(rate)


def test_past_the_limit_it_says_how_much_can_be_covered(guest):
    page = guest.submit(amount="other", other_amount="9700.01", cover_fee="on")

    assert "over the limit of R10 000. Give up to R9 700" in form_errors(page)["cover_fee"]
    assert form_values(page)["other_amount"] == "9700.01"


def test_sending_twice_and_trying_again_add_the_fee_once(guest):
    for _ in range(2):
        guest.submit(cover_fee="on", visit="one")
    first = Contribution.objects.get()

    submit(guest.client, f"/{guest.board.slug}/contribute?again={first.pk}")

    assert [gift.amount_cents for gift in Contribution.objects.all()] == [206_18, 206_18]


def test_a_wallet_is_not_charged_a_total_that_was_not_shown(guest, settings):
    settings.WALLETS_ENABLED = True
    guest.client.force_login(funded().user)

    page = guest.submit(provider="wallet", cover_fee="on")
    assert "Your R200 gift and the R6.18 fee come to R206.18. Pay R206.18" in text_of(page)
    assert not guest.board.contributions.exists()

    guest.submit(**form_values(page))
    assert guest.board.contributions.completed().get().amount_cents == 206_18


def test_a_button_that_showed_another_total_charges_nothing(guest):
    page = guest.submit(shown_total="20618")

    assert "Your total is now R200. Pay R200" in text_of(page)
    assert not Contribution.objects.exists()


def test_a_tip_goes_on_top_and_bears_no_fee(guest, settings):
    settings.SITE_TIPS_ENABLED = True

    page = guest.submit(cover_fee="on", tip_cents="1000")
    guest.submit(**form_values(page))

    assert "Your R200 gift, the R6.18 fee and your R10 tip come to R216.18." in text_of(page)
    assert Contribution.objects.get().charged_cents == 216_18


def test_a_donation_links_amount_can_be_covered(guest, partner):
    with_rewards(partner)
    link = link_to(guest.board, 123_50, tip_cents=20_00)

    submit(guest.client, link.url, cover_fee="on", shown_total="14731")

    gift = link.contributions.get()
    assert (gift.net_cents, gift.charged_cents) == (123_50, 147_31)
