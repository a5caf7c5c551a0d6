"""Actions for money that came back, was lost, is unclaimed, or was paid by a partner."""

from contextlib import suppress

from apps.contributions import corrections, disputes, unclaimed
from apps.contributions.models import Payment
from apps.contributions.refunds.provider_refunds import book_chargeback
from apps.contributions.refunds.services import record_refund_sent, refund_contribution
from apps.core.audit import SYSTEM, Actor
from apps.core.errors import Conflict
from apps.core.ids import random_string
from apps.payouts import assignment, holds, losses, partner_confirmations, returns
from apps.payouts import services as payouts
from apps.wallets import reimbursements, transfers
from apps.wallets import unclaimed as unclaimed_wallets
from apps.wallets.models import Credit, PartnerWallet
from tests.ops.actions import FINANCE, Action, core, wallets
from tests.ops.actions.core import changed
from tests.support.factories import BANK_ACCOUNT, BoardFactory, give, pay, start
from tests.support.wallets import closed, funded

PARTNER = Actor("api_key")
REPAYMENT = {"amount_cents": "100", "external_ref": "EFT 4"}


def partners_payout():
    return closed(BoardFactory())


def taken_over():
    assignment.take_over(payout_id=(row := partners_payout()).pk, actor=SYSTEM)
    return row


def paid(payout, actor=SYSTEM):
    return payouts.confirm_payout(payout_id=payout.pk, external_ref="EFT 1", actor=actor)


def undecided():
    return changed(paid(partners_payout()), reimbursement="undecided")


def refused(payout):
    with suppress(Conflict):
        partner_confirmations.confirm_as_partner(
            payout_id=payout.pk, external_ref="EFT 2", actor=PARTNER
        )
    return payout.refused_confirmations.get()


def refused_during_a_hold():
    holds.hold_payouts(board_id=(row := partners_payout()).board_id, actor=SYSTEM)
    return refused(row)


def started_by_both():
    return refused(changed(taken_over(), status="processing"))


def dismissed():
    row = refused_during_a_hold()
    partner_confirmations.dismiss_confirmation(confirmation_id=row.pk, actor=SYSTEM)
    return row


def paid_twice():
    row = refused(paid(partners_payout()))
    partner_confirmations.accept_confirmation(confirmation_id=row.pk, actor=SYSTEM)
    return row.payout.board.loss_movements.get()


def charged_back(board):
    payment = Payment.objects.filter(contribution__board=board).earliest("created_at")
    book_chargeback(payment_id=payment.pk, actor=SYSTEM)
    return payment


def lost_payment():
    return charged_back(paid(core.payout()).board)


def won_dispute():
    disputes.book_won_dispute(payment_id=(row := lost_payment()).pk, actor=SYSTEM)
    return disputes.latest_reversal(row)


def written_back():
    disputes.set_against_losses(payment_id=(row := won_dispute()).pk, actor=SYSTEM)
    return row


def board_that_can_cover_its_loss():
    late = start(board := core.board())
    charged_back(paid(closed(board)).board)
    pay(late)
    return board


def recovery_from_a_pot():
    losses.set_pot_against_loss(board_id=(row := board_that_can_cover_its_loss()).pk, actor=SYSTEM)
    return row.loss_movements.get(kind="from_pot")


def marked_as_paid():
    guest = start(core.board())
    return corrections.mark_as_paid(
        contribution_id=guest.pk, bank_ref=random_string(8), actor=SYSTEM
    )


def unclaimed_payment():
    unclaimed.mark_payment_unclaimed(payment_id=(row := core.suspense()).pk, actor=SYSTEM)
    return row


def manual_refund_with_address():
    gift = give(core.board(), email="guest@example.com")
    return changed(refund_contribution(contribution_id=gift.pk, actor=SYSTEM), state="failed")


def sent_refund():
    record_refund_sent(refund_id=(row := core.manual_refund()).pk, actor=SYSTEM)
    return row


def unclaimed_refund():
    unclaimed.mark_refund_unclaimed(refund_id=(row := core.manual_refund()).pk, actor=SYSTEM)
    return row


def credited_payout():
    return Credit.objects.get(wallet=funded()).payout


def paid_transfer(row):
    transfers.confirm(transfer_id=row.pk, external_ref="EFT 3", actor=SYSTEM)
    return row


def failed_transfer():
    transfers.fail(transfer_id=(row := wallets.withdrawal()).pk, actor=SYSTEM)
    return row


def wallet_that_owes():
    wallet = paid_transfer(wallets.withdrawal()).wallet
    charged_back(wallet.credits.get().payout.board)
    return funded(wallet.user)


def closed_wallet():
    return changed(funded(), user=None)


def unclaimed_wallet():
    unclaimed_wallets.mark_unclaimed(wallet_id=(row := closed_wallet()).pk, actor=SYSTEM)
    return row


def partner_in_debt():
    payout = paid(partners_payout(), PARTNER)
    row = PartnerWallet.objects.get(partner=payout.partner)
    transfers.set_settlement_account(
        partner_wallet_id=row.pk, bank_account=BANK_ACCOUNT, actor=SYSTEM
    )
    paid_transfer(transfers.settle_partner(partner_wallet_id=row.pk, actor=SYSTEM))
    returns.return_payout(payout_id=payout.pk, actor=SYSTEM)
    return row


def partner_that_repaid():
    row = partner_in_debt()
    reimbursements.record_repayment(
        partner_wallet_id=row.pk, amount_cents=100_00, external_ref="EFT 4", actor=SYSTEM
    )
    return row


ACTIONS = {
    "dreamboard.correct_details": Action(FINANCE, core.board, {"payout_email": "ma@example.com"}),
    "dreamboard.set_against_loss": Action(FINANCE, board_that_can_cover_its_loss),
    "payout.take_over": Action(FINANCE, partners_payout),
    "payout.hand_back": Action(FINANCE, taken_over),
    "payout.paid_by_partner": Action(FINANCE, partners_payout, {"external_ref": "EFT 1"}),
    "payout.returned": Action(FINANCE, lambda: paid(core.payout())),
    "payout.reverse_credit": Action(FINANCE, credited_payout),
    "payout.mark_unclaimed": Action(FINANCE, core.failed_payout),
    "payout.mark_owed": Action(FINANCE, undecided),
    "payout.mark_settled": Action(FINANCE, undecided),
    "refusedconfirmation.accept": Action(FINANCE, refused_during_a_hold),
    "refusedconfirmation.only_partner_paid": Action(FINANCE, started_by_both),
    "refusedconfirmation.both_paid": Action(FINANCE, started_by_both, {"our_ref": "Order 1"}),
    "refusedconfirmation.dismiss": Action(FINANCE, refused_during_a_hold),
    "refusedconfirmation.reopen": Action(FINANCE, dismissed),
    "lossmovement.restore_to_pot": Action(FINANCE, recovery_from_a_pot),
    "lossmovement.undo_duplicate": Action(FINANCE, paid_twice),
    "payment.record_won_dispute": Action(FINANCE, lost_payment),
    "payment.set_against_losses": Action(FINANCE, won_dispute),
    "payment.return_to_suspense": Action(FINANCE, written_back),
    "payment.void": Action(FINANCE, marked_as_paid),
    "payment.mark_unclaimed": Action(FINANCE, core.suspense),
    "payment.restore": Action(FINANCE, unclaimed_payment),
    "refund.request_details": Action(FINANCE, manual_refund_with_address),
    "refund.returned": Action(FINANCE, sent_refund),
    "refund.mark_unclaimed": Action(FINANCE, core.manual_refund),
    "refund.restore": Action(FINANCE, unclaimed_refund),
    "transfer.returned": Action(FINANCE, lambda: paid_transfer(wallets.withdrawal())),
    "transfer.reinstate": Action(FINANCE, failed_transfer, {"external_ref": "EFT 5"}),
    "wallet.recover_loss": Action(FINANCE, wallet_that_owes),
    "wallet.mark_unclaimed": Action(FINANCE, closed_wallet),
    "wallet.restore": Action(FINANCE, unclaimed_wallet),
    "partnerwallet.record_repayment": Action(FINANCE, partner_in_debt, REPAYMENT),
    "partnerwallet.undo_repayment": Action(FINANCE, partner_that_repaid, REPAYMENT),
}
