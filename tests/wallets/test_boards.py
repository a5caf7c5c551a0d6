"""Tests payouts into wallets, and contributions from them."""

from datetime import timedelta

import pytest
from django.test import Client
from django.utils import timezone

from apps.boards.services import cancel_board
from apps.contributions.models import Contribution, Refund
from apps.contributions.refunds.services import refund_contribution
from apps.core.audit import SYSTEM
from apps.payouts import holds
from apps.wallets import services, transfers
from apps.wallets.credits import credit_due_payouts
from apps.wallets.models import Wallet
from tests.support.api import conflict_reason, data_of, invalid_field, new_board
from tests.support.factories import BoardFactory, PartnerFactory, pay, start
from tests.support.mailbox import body_text, confirm_address, mails
from tests.support.pages import fields_of, form_errors, html_of, submit, text_of
from tests.support.running import assert_books_in_order, run_due_work
from tests.support.wallets import buy, closed, funded, wallet_board, withdrawn

pytestmark = pytest.mark.django_db


def chip_in(client, board, amount="200"):
    return submit(client, f"/{board.slug}/contribute", amount=amount, provider="wallet")


def test_a_partners_payout_goes_to_its_address_and_is_never_the_partners_to_pay(api, partner):
    payout = closed(BoardFactory(partner=partner, payout_method="wallet_credit"))
    path = f"/payouts/{payout.pk}"

    assert data_of(api.get("/payouts/pending")) == []
    assert conflict_reason(api.post(f"{path}/confirm", {"external_ref": "x"})) == "automatic"
    assert conflict_reason(api.post(f"{path}/fail", {"error_code": "x"})) == "automatic"
    confirm_address("family@example.com")
    credit_due_payouts()

    wallet = Wallet.objects.get()
    assert (wallet.user.email, wallet.balance()) == ("family@example.com", 970_00)
    assert data_of(api.get(f"/dream-boards/{payout.board_id}"))["status"] == "paid_out"
    announced = {event["type"] for event in data_of(api.get("/events"))}
    assert announced & {"payout.ready", "payout.completed"} == {"payout.completed"}
    assert wallet.pk not in api.get(path).text
    assert "/dashboard/wallet" in body_text(mails("paid out", to="family@example.com")[0])
    assert_books_in_order()


def test_a_held_payout_completes_when_the_hold_is_lifted():
    payout = closed(wallet_board())
    holds.hold_payouts(board_id=payout.board_id, actor=SYSTEM)
    credit_due_payouts()
    assert not Wallet.objects.exists()

    holds.lift_hold(board_id=payout.board_id, actor=SYSTEM)
    credit_due_payouts()

    assert Wallet.objects.get().balance() == 970_00


def test_changing_a_closed_board_to_a_wallet_waits_a_day(client, own_board, time_machine):
    closed(own_board)
    submit(client, f"/dashboard/boards/{own_board.pk}/payout", payout_method="wallet_credit")
    credit_due_payouts()
    assert not Wallet.objects.exists()

    time_machine.move_to(timezone.now() + timedelta(days=1, seconds=1))
    credit_due_payouts()

    assert Wallet.objects.get(user=own_board.owner).balance() == 970_00


def test_each_currency_and_mode_has_its_own_wallet(parent, wallet):
    funded(parent, 50_00, mode="test")
    funded(parent, 60_00, partner=PartnerFactory(currency="MYR"))
    funded(parent, 70_00)

    assert {(w.currency, w.mode): w.balance() for w in Wallet.objects.all()} == {
        ("ZAR", "live"): 1070_00,
        ("ZAR", "test"): 50_00,
        ("MYR", "live"): 60_00,
    }
    assert_books_in_order()


def test_a_late_payment_for_a_deleted_account_is_refunded(client, parent):
    late = start(board := wallet_board(owner=parent))
    closed(board, 100_00)
    credit_due_payouts()
    transfers.confirm(
        transfer_id=withdrawn(Wallet.objects.get(), 97_00).pk, external_ref="1", actor=SYSTEM
    )
    submit(client, "/dashboard/account/delete")

    pay(late)
    credit_due_payouts()

    assert (Refund.objects.get().cause, board.payouts.count()) == ("account_deleted", 1)
    assert_books_in_order()


def test_a_parent_chips_in_once_however_often_the_form_is_sent(client, wallet, board):
    page = client.get(path := f"/{board.slug}/contribute")
    form = {**fields_of(html_of(page).select_one("main form")), "provider": "wallet"}

    first, again = (client.post(path, form) for _ in range(2))

    board.refresh_from_db()
    assert "My wallet R1 000 to spend" in text_of(page)
    assert first["Location"] == again["Location"]
    assert (wallet.balance(), board.raised_cents, board.fee_cents) == (800_00, 200_00, 6_00)
    assert len(mails("You spent R200", to=wallet.user.email)) == 1
    assert_books_in_order()


def test_only_the_owner_can_pay_from_a_wallet_and_only_with_a_csrf_token(client, wallet, board):
    forged = Client(enforce_csrf_checks=True)
    forged.force_login(wallet.user)
    path, form = f"/{board.slug}/contribute", {"amount": "200", "provider": "wallet"}

    assert forged.post(path, form).status_code == 403
    assert "My wallet" not in text_of(Client().get(path))
    for other in (BoardFactory(mode="test"), BoardFactory(partner__currency="MYR")):
        assert "My wallet" not in text_of(client.get(f"/{other.slug}/contribute"))
    assert wallet.balance() == 1000_00


def test_a_wallet_that_cannot_pay_says_why(client, wallet, board):
    assert form_errors(chip_in(client, board, "1001")) == {"": "The wallet holds only R1 000."}
    services.set_frozen(wallet_id=wallet.pk, is_frozen=True, actor=SYSTEM)

    frozen = client.post(f"/{board.slug}/contribute", {"amount": "200", "provider": "wallet"})

    assert form_errors(frozen) == {"": "This wallet is frozen."}
    assert set(Contribution.objects.filter(board=board).values_list("status", "check_at")) == {
        ("failed", None)
    }


def test_refunds_and_pots_reach_a_frozen_wallet_with_wallets_off(client, wallet, board, settings):
    chip_in(client, board)
    closed(wallet_board(owner=wallet.user), 100_00)
    services.set_frozen(wallet_id=wallet.pk, is_frozen=True, actor=SYSTEM)
    settings.WALLETS_ENABLED = False

    credit_due_payouts()
    refund_contribution(
        contribution_id=board.contributions.get().pk, amount_cents=50_00, actor=SYSTEM
    )
    run_due_work(Refund)
    assert wallet.balance() == 947_00
    cancel_board(board_id=board.pk, actor=SYSTEM)
    run_due_work(Refund)

    assert wallet.balance() == 1097_00
    assert "Refund of your gift for Lerato +R150" in text_of(
        client.get("/dashboard/wallet", follow=True)
    )
    assert_books_in_order()


def test_nothing_new_starts_while_wallets_are_disabled(client, api, consent, own_board, settings):
    settings.WALLETS_ENABLED = False

    refused = api.post("/dream-boards", new_board(payout_method="wallet_credit"))

    assert invalid_field(refused) == "payout_method"
    assert conflict_reason(buy(api, consent)) == "wallets_disabled"
    assert client.get("/wallet/consent").status_code == 404
    for path in (f"/dashboard/boards/{own_board.pk}/payout", f"/{own_board.slug}/contribute"):
        assert "wallet" not in text_of(client.get(path))
