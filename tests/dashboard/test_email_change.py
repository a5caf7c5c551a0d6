import json
from datetime import timedelta

import pytest
from django.test import Client
from django.utils import timezone

from apps.accounts.models import EmailChange, User
from apps.core import audit
from apps.core.work.cleanup import run_cleanup_jobs
from apps.payouts.closing import close_board
from apps.payouts.models import Payout, PayoutStatus
from tests.support import wizard
from tests.support.factories import BoardFactory, SiteBoardFactory, UserFactory, give
from tests.support.mailbox import link_in, mails
from tests.support.pages import (
    export_of,
    form_errors,
    form_values,
    signed_in_as,
    submit,
    text_of,
    with_same_cookies,
)
from tests.support.wallets import funded, withdrawn

PAGE = "/dashboard/account/email"
NEW = "new@example.com"


def ask(client, address=NEW):
    submit(client, PAGE, email=address)
    return link_in(mails("Confirm your new", to=address)[-1])


def change(client, address=NEW):
    assert submit(client, ask(client, address))["Location"] == "/dashboard/account"


def undo_link(address):
    return link_in(mails("your email address", to=address)[0])


def gift_card_board(parent):
    return SiteBoardFactory(
        owner=parent, payout_email=parent.email, payout_method="takealot_gift_card"
    )


def test_it_is_confirmed_at_the_new_address_and_told_to_the_old(client, parent):
    submit(Client(), "/sign-in", email=parent.email)
    link, mail_app = ask(client), Client(enforce_csrf_checks=True)
    assert mail_app.get(link).status_code == 200
    assert signed_in_as(client) == parent.email

    submit(mail_app, link)

    assert (signed_in_as(mail_app), signed_in_as(client)) == (NEW, None)
    assert User.objects.get().pk == parent.pk
    assert NEW in mails("has changed", to=parent.email)[0].body
    assert Client().post(link_in(mails("sign-in")[0])).status_code == 400
    assert Client().post(link).status_code == 400
    assert parent.email in json.loads(export_of(mail_app))["former_emails"]


def test_double_taps_ask_once_and_end_signed_in(client, parent):
    ask(client)
    form = form_values(client.get(ask(client)))
    assert len(mails()) == 2
    second = with_same_cookies(client)

    for tap in (client, second):
        assert tap.post(f"{PAGE}/confirm", form).status_code == 302

    assert signed_in_as(second) == NEW


def test_a_link_ends_with_the_next_request_or_after_an_hour(client, parent, time_machine):
    mistyped, link = ask(client, "nwe@example.com"), ask(client)
    assert Client().post(mistyped).status_code == 400

    time_machine.move_to(timezone.now() + timedelta(minutes=61))

    assert Client().post(link).status_code == 400


def test_only_its_own_inbox_learns_that_an_address_has_an_account(client, parent):
    link = ask(client)
    free = text_of(client.get(PAGE))
    UserFactory(email=NEW)
    assert "has an account of its own" in form_errors(submit(client, link))[""]
    UserFactory(email="taken@example.com")

    taken = text_of(submit(client, PAGE, email="taken@example.com", follow=True))

    assert taken == free.replace(NEW, "taken@example.com")
    assert "http" not in mails(to="taken@example.com")[0].body
    assert signed_in_as(client) == parent.email


def test_staff_cannot_change_theirs(client, parent):
    link = ask(client)
    User.objects.update(is_staff=True)

    assert "staff account" in form_errors(submit(client, link))[""]
    assert "staff account" in form_errors(submit(client, PAGE, email="b@example.com"))[""]


def test_payouts_to_the_old_address_follow_after_a_days_wait(client, parent):
    board = gift_card_board(parent)
    give(board, 200_00)
    close_board(board_id=board.pk, actor=audit.SYSTEM)
    other = SiteBoardFactory(owner=parent, payout_email="gogo@example.com")
    wizard.reach_review(client)

    change(client)

    payout = Payout.objects.get()
    assert (payout.recipient_data["email"], payout.awaited) == (NEW, None)
    assert payout.is_on_hold
    assert mails("payout details", to=parent.email)
    other.refresh_from_db()
    assert (other.payout_email, other.is_on_hold) == ("gogo@example.com", False)
    assert wizard.publish(client).payout_email == NEW


def test_a_card_that_is_being_bought_still_goes_to_the_old_address(client, parent):
    board = gift_card_board(parent)
    give(board, 200_00)
    close_board(board_id=board.pk, actor=audit.SYSTEM)
    board.payouts.update(status=PayoutStatus.PROCESSING)

    change(client)

    payout = Payout.objects.get()
    assert payout.recipient_data["email"] == parent.email
    assert payout.board.is_payout_email_confirmed


def test_the_wallet_stays_and_a_withdrawal_waits_a_day(client, parent):
    wallet = funded(parent)
    assert not withdrawn(wallet).is_waiting

    change(client)

    assert withdrawn(wallet).is_waiting
    assert client.get("/dashboard/wallet", follow=True).context["wallet"] == wallet


def test_a_partners_earlier_board_stays_in_view_and_is_not_redirected(client, parent):
    earlier = BoardFactory(payout_email=parent.email)
    change(client)
    later = BoardFactory(payout_email=parent.email)

    statuses = [client.get(f"/dashboard/boards/{b.pk}").status_code for b in (earlier, later)]

    assert statuses == [200, 404]
    earlier.refresh_from_db()
    assert earlier.payout_email == parent.email


def test_the_old_address_can_stop_a_request_and_end_the_thiefs_session(client, parent):
    link = ask(client)

    assert "undone" in text_of(submit(Client(), undo_link(parent.email)))

    assert signed_in_as(client) is None
    assert Client().post(link).status_code == 400


def test_the_old_address_takes_back_an_account_that_a_thief_moved_twice(client, parent):
    followed, redirected = gift_card_board(parent), gift_card_board(parent)
    change(client)
    submit(client, f"/dashboard/boards/{redirected.pk}/payout", payout_email="thief@example.com")
    UserFactory(email=parent.email)  # made by the owner's attempt to sign in
    change(client, "third@example.com")

    submit(Client(), undo_link(parent.email))
    Client().post(undo_link(NEW))

    user = User.objects.get()
    assert (user.pk, user.email, user.former_emails) == (parent.pk, parent.email, {})
    assert signed_in_as(client) is None
    for board in (followed, redirected):
        board.refresh_from_db()
    assert followed.payout_email == parent.email
    assert redirected.payouts_held_at is not None


def test_if_the_old_address_is_in_use_again_the_payouts_are_held_instead(client, parent):
    board = gift_card_board(parent)
    change(client)
    SiteBoardFactory(owner=UserFactory(email=parent.email))

    refused = submit(Client(), undo_link(parent.email))

    assert "has an account of its own" in form_errors(refused)[""]
    board.refresh_from_db()
    assert board.payouts_held_at is not None


@pytest.mark.parametrize(("days", "status", "kept"), [(6, 200, 1), (8, 400, 0)])
def test_it_can_be_undone_for_a_week(client, parent, time_machine, days, status, kept):
    change(client)
    link = undo_link(parent.email)
    time_machine.move_to(timezone.now() + timedelta(days=days))

    assert Client().post(link).status_code == status
    run_cleanup_jobs()
    assert EmailChange.objects.count() == kept


def test_an_undo_cancels_the_withdrawals_since_the_change(client, parent):
    wallet = funded(parent)
    earlier = withdrawn(wallet)
    change(client)
    thiefs = withdrawn(wallet)

    submit(Client(), undo_link(parent.email))

    statuses = dict(wallet.transfers.values_list("pk", "status"))
    assert statuses == {earlier.pk: "pending", thiefs.pk: "cancelled"}


def test_a_blocked_undo_also_stops_the_wallet_and_partners_boards(client, parent):
    wallet, board = funded(parent), BoardFactory(payout_email=parent.email)
    change(client)
    SiteBoardFactory(owner=UserFactory(email=parent.email))

    submit(Client(), undo_link(parent.email))

    wallet.refresh_from_db()
    board.refresh_from_db()
    assert (wallet.is_frozen, board.is_on_hold) == (True, True)
