"""The optional tip on the contribute form, with no donation link."""

import pytest

from apps.contributions.models import Contribution
from tests.support.factories import start
from tests.support.guest import Guest
from tests.support.mailbox import mails
from tests.support.pages import form_errors, form_values, text_of
from tests.support.running import assert_books_in_order
from tests.support.wallets import funded


@pytest.fixture
def guest(simulators, board, settings):
    settings.SITE_TIPS_ENABLED = True
    return Guest(simulators, board)


def test_it_is_off_by_default(simulators, board):
    guest = Guest(simulators, board)

    assert "tip_cents" not in guest.client.get(f"/{board.slug}/contribute").text
    assert guest.go_to_provider(tip_cents="1000").contribution.tip_cents == 0


def test_an_untouched_form_goes_straight_to_payment_with_no_tip(guest):
    assert guest.submit().status_code == 302
    assert Contribution.objects.get().charged_cents == 200_00


def test_a_guest_who_tips_sees_the_total_first_and_on_the_receipt(guest):
    page = guest.submit(tip_cents="1000")
    assert "Your R200 gift and R10 tip come to R210." in text_of(page)
    assert not Contribution.objects.exists()

    gift = guest.pay(**{**form_values(page), "email": "guest@example.com"})

    assert (gift.tip_cents, gift.fee_cents, guest.board.raised_cents) == (10_00, 6_00, 200_00)
    thanks = text_of(guest.client.get(gift.thanks_url))
    assert "Your tip for ChipIn R10 Paid in all R210" in thanks
    assert "Your tip for ChipIn: R10\nPaid in all: R210" in mails("Your receipt")[0].body
    assert_books_in_order()


def test_a_changed_total_is_shown_again(guest):
    shown = form_values(guest.submit(tip_cents="1000"))

    assert "Pay R510" in text_of(guest.submit(**{**shown, "amount": "500"}))
    assert not Contribution.objects.exists()


@pytest.mark.parametrize("typed", ["-500", "1", "ten", "99999999999999999999"])
def test_only_an_offered_tip_is_taken(guest, typed):
    assert list(form_errors(guest.submit(tip_cents=typed))) == ["tip_cents"]


def test_a_method_that_takes_no_tips_charges_only_the_gift(guest, settings):
    settings.WALLETS_ENABLED = True
    guest.client.force_login(funded().user)

    assert guest.submit(provider="wallet", tip_cents="1000").status_code == 302
    assert guest.board.contributions.get().charged_cents == 200_00


def test_trying_again_keeps_the_tip(guest):
    earlier = start(guest.board, tip_cents=5_00)

    page = guest.client.get(f"/{guest.board.slug}/contribute?again={earlier.pk}")

    assert form_values(page)["tip_cents"] == "500"
