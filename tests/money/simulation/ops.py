"""What ops do: press a button that admin shows, and move the real money that goes with it."""

from django.contrib import admin
from django.db import transaction

from apps.boards.models import DreamBoard
from apps.contributions.dispute_tracking import decisions
from apps.contributions.models import Contribution, Difference, Dispute, Payment, Refund
from apps.payouts.models import LossMovement, Payout, RefusedConfirmation
from apps.wallets.models import PartnerWallet, Purchase, Transfer, Wallet
from tests.money.simulation import partner, provider
from tests.money.simulation.actions import NotPossible, action
from tests.money.simulation.cash import givers, recipients
from tests.money.simulation.world import STRANGER

# How often ops look at each kind of record.
MODELS = {
    Payout: 24,
    DreamBoard: 7,
    Contribution: 5,
    Payment: 7,
    Refund: 7,
    Transfer: 6,
    RefusedConfirmation: 8,
    PartnerWallet: 6,
    Wallet: 4,
    LossMovement: 4,
    Dispute: 2,
    Purchase: 0.5,
    Difference: 0.3,
}
# Left out: what only shows something, is about reports or dates, or needs a payout from 1.0.0.
NOT_SIMULATED = {
    "dispute.set_due_date",
    "dreamboard.dismiss_reports",
    "dreamboard.see_bank_details",
    "payout.see_bank_details",
    "payout.mark_owed",
    "payout.mark_settled",
}
# Buttons that nearly every row has, and that would crowd out the rest.
RARE = {
    *("hide", "hold_payouts", "cancel", "close", "correct_details", "freeze"),
    *("record_chargeback", "record_dispute", "take_over", "set_bank_account"),
}
HANDLERS = {}


def operations_of(model):
    return admin.site.get_model_admin(model).operations


def offered(world, row, name):
    """Return a member of staff who is shown this button, if anyone is."""
    operation = operations_of(type(row))[name]
    staff = world.random.sample(world.staff, 2) if operation.when(row) else []
    return next((actor for actor in staff if operation.offered_to(row, actor)), None)


def press(world, row, name, **fields):
    if (actor := offered(world, row, name)) is None:
        raise NotPossible
    if name in ("approve", "correct_details"):
        actor = world.staff[0]
    elif isinstance(row, Transfer) or name == "lift_hold":
        actor = world.staff[1]
    model_admin = admin.site.get_model_admin(type(row))
    with transaction.atomic():
        model_admin.operations[name].method(model_admin, row, actor=actor, **fields)


def operate(world, row, name):
    """Do an operation as a truthful member of staff would."""
    full_name = f"{row._meta.model_name}.{name}"
    if full_name in NOT_SIMULATED:
        raise NotPossible
    HANDLERS.get(full_name, press)(world, row, name)
    world.done.append(f"{full_name} {row.pk}")


def handles(*names):
    return lambda function: HANDLERS.update(dict.fromkeys(names, function))


@action(sum(MODELS.values()))
def press_a_button(world):
    [model] = world.random.choices(list(MODELS), list(MODELS.values()))
    row = world.pick(model.objects.all())
    names = [name for name, operation in operations_of(model).items() if operation.when(row)]
    operate(world, row, world.pick_any(n for n in names if n not in RARE or world.chance(0.3)))


def pay_from_bank(world, row, cents, target):
    """Make the payment that was just recorded or, now and then, forget to."""
    if world.makes_mistakes and world.chance(0.1):
        world.cash.misrecorded[row.pk] = -cents
    else:
        world.cash.move(cents, "bank", target)


def come_back_to_bank(world, row, cents, source):
    if not world.cash.misrecorded.pop(row.pk, None):
        world.cash.move(cents, source, "bank")


@handles("payout.confirm")
def pay_a_payout(world, payout, name):
    is_card = payout.method.has_gift_card_code
    code = f"CODE-{payout.pk}" if is_card and world.chance(0.8) else ""
    press(world, payout, name, external_ref=world.reference(), gift_card_code=code)
    assert not (is_card and payout.recipient_data["email"] == STRANGER), "A stranger got a card"
    world.paid_by[payout.pk] = "bank"
    world.claimed.pop(payout.pk, None)
    pay_from_bank(world, payout, payout.net_cents, recipients(payout.board_id))


@handles("payout.set_code")
def set_a_code(world, payout, name):
    press(world, payout, name, gift_card_code=f"CODE-{payout.pk}")


@handles("payout.returned")
def return_a_payout(world, payout, name):
    press(world, payout, name)
    if world.paid_by.pop(payout.pk) == "bank":
        come_back_to_bank(world, payout, payout.net_cents, recipients(payout.board_id))
    else:
        world.cash.move(payout.net_cents, recipients(payout.board_id), "partner")


@handles("payout.take_over", "payout.start_paying")
def take_over(world, payout, name):
    press(world, payout, name)
    world.claimed.pop(payout.pk, None)


@handles("payout.paid_by_partner")
def record_the_partners_proof(world, payout, name):
    paid = world.cash.unconfirmed.items()
    reference = world.pick(ref for ref, (payout_id, _cents) in paid if payout_id == payout.pk)
    press(world, payout, name, external_ref=reference)
    partner.note_as_booked(world, reference)


@handles("refusedconfirmation.accept", "refusedconfirmation.only_partner_paid")
def accept(world, confirmation, name):
    if confirmation.external_ref not in world.cash.unconfirmed:
        raise NotPossible
    press(world, confirmation, name)
    partner.note_as_booked(world, confirmation.external_ref)


@handles("refusedconfirmation.both_paid")
def accept_and_pay(world, confirmation, name):
    if confirmation.external_ref not in world.cash.unconfirmed:
        raise NotPossible
    payout = confirmation.payout
    press(world, confirmation, name, our_ref=world.reference())
    world.paid_by[payout.pk] = "bank"
    world.cash.move(payout.net_cents, "bank", recipients(payout.board_id))
    partner.note_as_booked(world, confirmation.external_ref)


@handles("refusedconfirmation.dismiss")
def dismiss(world, confirmation, name):
    if confirmation.external_ref in world.cash.unconfirmed:
        raise NotPossible
    press(world, confirmation, name)


@handles("lossmovement.undo_duplicate")
def undo_a_second_payment(world, movement, name):
    press(world, movement, name)
    world.cash.move(movement.amount_cents, recipients(movement.board_id), "partner")


@handles("dreamboard.correct_details")
def correct_details(world, board, name):
    needs_account = board.payout_method == "bank_transfer" and world.chance(0.7)
    account = world.account() if needs_account else None
    press(world, board, name, payout_email=world.family_of[board.pk], bank_account=account)


@handles("contribution.refund")
def refund(world, gift, name):
    press(world, gift, name, amount_cents=world.some_of(gift.unrefunded_cents or 1))


@handles("contribution.mark_as_paid")
def mark_as_paid(world, gift, name):
    press(world, gift, name, bank_ref=(reference := world.reference()))
    if world.chance(0.4):
        world.cash.misrecorded[Payment.objects.get(provider_ref=reference).pk] = gift.charged_cents
    else:
        world.cash.move(gift.charged_cents, givers(gift.board_id), "bank")


@handles("payment.void")
def void(world, payment, name):
    if payment.pk not in world.cash.misrecorded:
        raise NotPossible
    with world.losing_only_what_has_left(payment.board_id):
        press(world, payment, name)
    del world.cash.misrecorded[payment.pk]


@handles("payment.credit")
def credit(world, payment, name):
    board = None if payment.board_id else world.pick(DreamBoard.objects.all())
    press(world, payment, name, board=board)
    if board:
        charge = charge_of(world, payment)
        world.cash.move(payment.amount_cents, givers(board.pk), givers(charge.board))
        charge.board = board.pk


def charge_of(world, payment):
    return world.cash.charges[payment.provider_ref.partition(":")[0]]


def book_a_chargeback(world, payment, row, name):
    charge = charge_of(world, payment)
    if not charge.left or charge.reported < charge.refunded:
        raise NotPossible
    with world.losing_only_what_has_left(row.board_id):
        press(world, row, name)
    provider.lose_dispute(world, charge)


@handles("payment.record_chargeback")
def record_a_chargeback(world, payment, name):
    book_a_chargeback(world, payment, payment, name)


@handles("payment.record_won_dispute")
def record_a_won_dispute(world, payment, name):
    press(world, payment, name)
    provider.win_dispute(world, charge_of(world, payment))


@handles("payment.record_dispute")
def record_a_dispute(world, payment, name):
    press(world, payment, name, due_at=None, claim="")


@handles("dispute.record_lost")
def lose_a_dispute(world, dispute, name):
    if decisions.is_chargeback_due(dispute):
        book_a_chargeback(world, dispute.payment, dispute, name)
    else:
        press(world, dispute, name)


@handles("dispute.record_won")
def win_a_dispute(world, dispute, name):
    was_taken = decisions.is_money_taken(dispute)
    press(world, dispute, name)
    if was_taken:
        provider.win_dispute(world, charge_of(world, dispute.payment))


@handles("refund.record_sent")
def send_a_refund(world, refund, name):
    payment, cents = refund.payment, refund.due_cents
    charge = world.cash.charges.get(payment.provider_ref)
    if charge and charge.reported < charge.refunded:
        # The instructions say to check at the provider first.
        return world.provider.report_refunds(payment.provider_ref)
    at_provider = bool(charge) and cents <= charge.left and world.chance(0.5)
    press(world, refund, name, paid_from_bank=not at_provider, external_ref=world.reference())
    if not at_provider:
        return pay_from_bank(world, refund, cents, givers(payment.board_id))
    world.provider.give_back(charge, cents)
    charge.reported = charge.refunded
    return None


@handles("refund.returned")
def return_a_refund(world, refund, name):
    payment, cents = refund.payment, refund.due_cents
    charge = world.cash.charges.get(payment.provider_ref)
    if charge and charge.was_disputed and not refund.paid_from_bank:
        raise NotPossible  # a refund bounces within days, and a dispute takes longer
    press(world, refund, name)
    if refund.paid_from_bank:
        come_back_to_bank(world, refund, cents, givers(payment.board_id))
    else:
        charge.bounced += cents
        world.cash.move(cents, givers(charge.board), "provider")


def payee_of(transfer):
    return "families" if transfer.wallet_id else "partner"


@handles("transfer.confirm")
def pay_a_transfer(world, transfer, name):
    press(world, transfer, name, external_ref=world.reference())
    if transfer.wallet_id:
        pay_from_bank(world, transfer, transfer.amount_cents, "families")
    else:
        world.cash.move(transfer.amount_cents, "bank", "partner")


@handles("transfer.reinstate")
def find_that_a_transfer_was_paid(world, transfer, name):
    press(world, transfer, name, external_ref=world.reference())
    world.cash.move(transfer.amount_cents, "bank", payee_of(transfer))


@handles("transfer.returned")
def return_a_transfer(world, transfer, name):
    press(world, transfer, name)
    come_back_to_bank(world, transfer, transfer.amount_cents, payee_of(transfer))


@handles("wallet.return_to_owner", "partnerwallet.set_bank_account")
def type_an_account(world, row, name):
    press(world, row, name, **world.account())


@handles("partnerwallet.settle")
def settle(world, wallet, name):
    press(world, wallet, name, amount="")


@handles("partnerwallet.record_repayment")
def record_a_repayment(world, wallet, name):
    cents = -wallet.balance()
    press(world, wallet, name, amount_cents=cents, external_ref=world.reference())
    world.cash.move(cents, "partner", "bank")


@handles("partnerwallet.undo_repayment")
def undo_a_repayment(world, wallet, name):
    press(world, wallet, name, amount_cents=1_00, external_ref=world.reference())
    world.cash.move(1_00, "bank", "partner")
