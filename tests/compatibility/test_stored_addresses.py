"""Addresses and gift card codes that were stored before they were cleaned and hashed."""

from importlib import import_module

import pytest
from django.apps import apps
from django.utils import timezone

from apps.accounts.models import User
from apps.boards.models import DreamBoard
from apps.core.mail import queue_mail
from apps.core.models import Mail
from apps.partners.models import Member
from apps.payouts.models import Payout
from apps.wallets.models import Wallet
from apps.wallets.services import lock_or_create_wallet
from tests.ops.actions.core import paid_gift_card
from tests.support.factories import SiteBoardFactory, UserFactory, give
from tests.support.pages import html_of, text_of

pytestmark = pytest.mark.django_db
PLAIN, MARKED = "ma@example.com", "ma@example.com\u200b"


def clean_addresses():
    import_module("apps.ops.migrations.0003_clean_addresses").clean_addresses(apps, None)


def test_stored_addresses_are_cleaned(board):
    user, payout = UserFactory(email=MARKED), paid_gift_card()
    give(board)
    board.contributions.update(email=MARKED)
    DreamBoard.objects.update(payout_email=MARKED)
    Payout.objects.update(recipient_data={"email": MARKED, "product_url": "kept"})
    queue_mail(key="queued", to=MARKED, template="sign_in", context={"url": "https://example.com"})

    clean_addresses()

    assert User.objects.get(email=PLAIN) == user
    assert set(DreamBoard.objects.values_list("payout_email", flat=True)) == {PLAIN}
    assert board.contributions.get().email == PLAIN
    assert Payout.objects.get(pk=payout.pk).recipient_data == {
        "email": PLAIN,
        "product_url": "kept",
    }
    assert Mail.objects.get(key="queued").content["to"] == PLAIN


def test_accounts_that_become_one_keep_every_board_and_wallet(client):
    users = [UserFactory(email=email) for email in (MARKED, PLAIN, f"{PLAIN}\u200e")]
    boards = [SiteBoardFactory(owner=user, payout_email=PLAIN) for user in users]
    wallets = [Wallet.objects.create(user=user, currency="ZAR", mode="live") for user in users]

    clean_addresses()

    kept = User.objects.get(is_active=True)
    assert (kept, kept.email) == (users[1], PLAIN)
    client.force_login(kept)
    links = " ".join(link["href"] for link in html_of(client.get("/dashboard")).select("a"))
    assert all(each.pk in links for each in (*boards, *wallets))
    assert lock_or_create_wallet(kept, currency="ZAR", mode="live") == wallets[1]


def test_a_member_of_staff_keeps_their_account_in_a_merge():
    staff, board = UserFactory(email=MARKED, is_staff=True), SiteBoardFactory(owner__email=PLAIN)

    clean_addresses()

    assert User.objects.get(email=PLAIN) == DreamBoard.objects.get(pk=board.pk).owner == staff


def test_a_member_who_joined_takes_the_address_from_a_second_invitation(partner):
    joined = Member.objects.create(partner=partner, email=MARKED, joined_at=timezone.now())
    Member.objects.create(partner=partner, email=PLAIN)

    clean_addresses()

    assert Member.objects.get(removed_at=None, email=PLAIN) == joined


def test_a_code_that_was_stored_earlier_is_not_given_again(finance):
    earlier, later = paid_gift_card(), paid_gift_card()
    Payout.objects.filter(pk=earlier.pk).update(gift_card_code="GIFT-1")

    import_module("apps.payouts.migrations.0008_hash_earlier_codes").hash_codes(apps, None)

    assert "already" in text_of(finance.do(later, "set_code", gift_card_code="GIFT-1"))
