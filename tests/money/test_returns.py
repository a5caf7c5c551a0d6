"""Money that comes back is owed again. It stays its owner’s even once it is unclaimed."""

from datetime import timedelta

import pytest
from django.utils import timezone

from apps.contributions.models import Refund
from apps.contributions.refunds.provider_refunds import match_provider_total
from apps.core.audit import SYSTEM
from apps.core.work.cleanup import run_cleanup_jobs
from apps.partners.models import Member
from apps.wallets import transfers
from tests.ops.actions import core, recovery, wallets
from tests.support.api import conflict_reason
from tests.support.books import our_cash, total_in
from tests.support.factories import BANK_ACCOUNT, UserFactory
from tests.support.mailbox import body_text, mails
from tests.support.pages import submit, text_of
from tests.support.running import skip_the_daily_verification
from tests.support.staff import Staff
from tests.support.wallets import closed, funded, withdrawn

NEW_ACCOUNT = {**BANK_ACCOUNT, "number": "5550001111"}


@pytest.fixture
def returned(parent, finance):
    """A bank transfer of R970 to `parent`, which has come back."""
    payout = closed(core.board(owner=parent))
    finance.does(payout, "confirm", external_ref="EFT 1")
    finance.does(payout, "returned")
    return payout


def give_new_account(client, payout):
    client.force_login(payout.board.owner)
    path = f"/dashboard/boards/{payout.board_id}/payout"
    assert submit(client, path, **NEW_ACCOUNT).status_code == 302
    payout.refresh_from_db()


def pass_days(time_machine, days):
    skip_the_daily_verification()
    time_machine.move_to(timezone.now())
    for _ in range(days):
        time_machine.shift(timedelta(days=1))
        run_cleanup_jobs()


def test_a_returned_payout_is_owed_again_and_goes_to_the_new_account(
    client, parent, returned, finance
):
    assert (our_cash(), total_in("payout_due"), returned.board.status) == (
        1000_00,
        970_00,
        "closed",
    )
    assert "did not reach you" in body_text(mails("waiting for you", to=parent.email)[0])
    assert "did not reach you" in text_of(client.get(f"/dashboard/boards/{returned.board_id}"))

    give_new_account(client, returned)

    assert (returned.status, returned.is_on_hold) == ("pending", True)
    assert returned.recipient_data["bank_account"].endswith("1111")
    finance.does(returned.board, "lift_hold")
    finance.does(returned, "confirm", external_ref="EFT 2")
    assert (our_cash(), len(mails("paid out", to=parent.email))) == (30_00, 2)


@pytest.mark.slow
def test_a_silent_parent_is_reminded_and_can_claim_the_money_much_later(
    client, parent, returned, time_machine
):
    pass_days(time_machine, 89)
    assert (len(mails("waiting for you")), total_in("unclaimed")) == (5, 0)

    pass_days(time_machine, 3)

    finance = Staff("finance")
    assert (total_in("unclaimed"), total_in("payout_due")) == (970_00, 0)
    assert "R970" in text_of(finance.get("/admin/unclaimed/"))
    assert finance.worklist("payouts_failed") == ""
    give_new_account(client, returned)
    assert (returned.status, total_in("unclaimed"), total_in("payout_due")) == (
        "pending",
        0,
        970_00,
    )


def test_a_returned_withdrawal_goes_back_to_its_wallet(parent, finance):
    withdrawal = withdrawn(wallet := funded(parent), 400_00)
    finance.does(withdrawal, "confirm", external_ref="EFT 1")

    finance.does(withdrawal, "returned")

    assert (wallet.balance(), our_cash()) == (1000_00, 1000_00)
    assert "check the account’s details" in body_text(mails("could not pay")[0])
    assert finance.do(withdrawal, "returned").status_code == 400


def test_a_returned_settlement_is_not_sent_to_the_same_account_again(finance):
    wallet = wallets.partner_wallet()
    Member.objects.create(
        partner=wallet.partner, email="shop@example.com", role="admin", joined_at=timezone.now()
    )
    settlement = transfers.settle_partner(partner_wallet_id=wallet.pk, actor=finance.actor)
    finance.does(settlement, "confirm", external_ref="EFT 1")

    finance.does(settlement, "returned")

    assert "no bank account yet" in finance.worklist("partner_takings")
    assert mails("came back", to="shop@example.com")


@pytest.mark.slow
def test_a_bounced_refund_asks_its_guest_and_can_be_paid_after_it_is_unclaimed(
    finance, time_machine
):
    refund = recovery.manual_refund_with_address()
    finance.does(refund, "record_sent", paid_from_bank="bank", external_ref="EFT 1")

    finance.does(refund, "returned")

    assert (our_cash(), total_in("refund_due")) == (200_00, 200_00)
    assert len(mails("refund of R200 is waiting", to="guest@example.com")) == 1
    pass_days(time_machine, 91)
    assert (total_in("unclaimed"), len(mails("is waiting"))) == (200_00, 6)
    Staff("finance").does(refund, "record_sent", paid_from_bank="bank", external_ref="EFT 2")
    assert (our_cash(), total_in("unclaimed"), Refund.objects.get().status) == (0, 0, "completed")


def test_a_refund_that_was_made_at_the_provider_in_part_is_owed_only_the_rest(finance):
    refund = core.manual_refund()

    match_provider_total(payment_id=refund.payment_id, refunded_cents=150_00, actor=SYSTEM)

    assert "Refund R50 of PayFast payment" in finance.worklist("manual_refunds")
    match_provider_total(payment_id=refund.payment_id, refunded_cents=200_00, actor=SYSTEM)
    assert (finance.worklist("manual_refunds"), our_cash(), total_in("losses")) == ("", 0, 0)


def test_a_mistaken_return_of_a_withdrawal_is_undone(finance):
    withdrawal = withdrawn(wallet := funded(), 1000_00)
    finance.does(withdrawal, "confirm", external_ref="EFT 1")
    finance.does(withdrawal, "returned")
    withdrawn(wallet, 1000_00)

    finance.does(withdrawal, "reinstate", external_ref="EFT 1")

    assert (wallet.balance(), total_in("wallet_reserved"), our_cash()) == (0, 0, 0)


def test_a_partners_returned_payout_goes_again_and_needs_a_new_reference(
    client, api, board, finance
):
    def confirm(reference):
        return api.post(f"/payouts/{payout.pk}/confirm", {"external_ref": reference})

    payout = closed(board)
    confirm("CARD 1")
    finance.does(payout, "returned")
    client.force_login(UserFactory(email=board.payout_email))

    assert submit(client, f"/dashboard/boards/{board.pk}/payout").status_code == 302

    assert conflict_reason(confirm("CARD 1")) == "reference_returned"
    finance.does(payout.refused_confirmations.get(), "dismiss")
    assert confirm("CARD 2").status_code == 200
