"""Ends a history by ordinary means, and checks that every cent has reached someone it belongs to.

Ops act only on what their home page lists, or on what the bank statement shows to be a mistake.
"""

from contextlib import suppress

from django.core.exceptions import ValidationError
from django.db.models import Q, Sum

from apps.boards.models import DreamBoard
from apps.contributions.models import Contribution, Payment, Refund
from apps.core.errors import Conflict
from apps.ledger.accounts import Kind
from apps.ledger.models import Line
from apps.ops.worklist import SECTIONS
from apps.payouts.models import LossMovement, Payout
from apps.wallets.gifts import REFUNDED_TO_WALLET
from apps.wallets.models import Credit, Transfer, Wallet
from tests.money.simulation import clock, ops, parents, partner
from tests.money.simulation.actions import NotPossible
from tests.money.simulation.cash import givers, recipients
from tests.money.simulation.history import check_books, sales_cents

MAX_ROUNDS = 25
# Where money may rest: with its owner, or ours.
AT_REST = (
    *(Kind.PROVIDER, Kind.PAID_OUT, Kind.WALLET, Kind.UNCLAIMED),
    *(Kind.FEES, Kind.TIPS, Kind.LOSSES),
)
UNDO = {
    "po": (Payout, "returned"),
    "re": (Refund, "returned"),
    "trf": (Transfer, "returned"),
    "pmt": (Payment, "void"),
}
# Ops try an item's buttons in this order, and then in the order shown.
PREFERRED = ("paid_by_partner", "confirm", "set_against_losses", "record_sent")


def wind_down(world):
    world.makes_mistakes = False
    for record_id in list(world.cash.misrecorded):
        model, operation = UNDO[record_id.partition("_")[0]]
        ops.operate(world, model.objects.get(pk=record_id), operation)
    for number in range(MAX_ROUNDS):
        partner_catches_up(world)
        families_answer(world)
        is_clear = not work_through_the_list(world)
        check_books(world)
        if is_clear and not in_transit() and not world.cash.unconfirmed:
            break
        clock.let_days_pass(world, days=4 if number < 2 else 100)
    assert in_transit() == {}, "Money is stuck"
    assert -world.cash.held["partner"] + sales_cents() == 0, "The partner is out of pocket"
    assert not Wallet.objects.filter(user=None, pk__in=owners_with_money(Kind.WALLET))
    for board in DreamBoard.objects.all():
        check_board(world, board)


def attempt(function, *arguments):
    with suppress(NotPossible, Conflict, ValidationError):
        function(*arguments)
        return True
    return False


def partner_catches_up(world):
    """It confirms each payment once. If it is switched off, it writes to ops instead."""
    for reference, (payout_id, _cents) in list(world.cash.unconfirmed.items()):
        if reference in world.refused:
            continue
        if world.partner.is_active:
            partner.send_confirmation(world, reference)
        else:
            attempt(ops.operate, world, Payout.objects.get(pk=payout_id), "paid_by_partner")


def families_answer(world):
    for family in world.families:
        if family != world.silent_family:
            parents.open_confirmation_links(family)
    for payout in Payout.objects.exclude(awaiting_since=None).order_by("created_at", "purpose"):
        if world.family_of[payout.board_id] != world.silent_family:
            attempt(parents.save_payout_details, world, payout.board)


def work_through_the_list(world):
    """Press one button on each item. Return whether there was any to press."""
    pressed = False
    for section in SECTIONS:
        for item in [section.describe(row) for row in section.rows()]:
            row = type(item.row).objects.get(pk=item.row.pk)
            names = sorted(item.operations, key=lambda name: name not in PREFERRED)
            if is_out_of_reach(world, row):
                names = [n for n in names if n not in ("retry", "cancel", "correct_details")]
            pressed |= any(attempt(ops.operate, world, row, name) for name in names)
    return pressed


def is_out_of_reach(world, row):
    """Whether ops have no way to learn where this family's money should go."""
    if isinstance(row, Payout) and not row.awaiting_since:
        return row.purpose == "gift" and row.board.has_no_recipient
    return world.family_of.get(getattr(row, "board_id", None)) == world.silent_family


def owners_with_money(kind):
    totals = Line.objects.filter(account=kind).values("owner").annotate(cents=Sum("amount"))
    return totals.exclude(cents=0).values("owner")


def in_transit():
    totals = Line.objects.exclude(account__in=AT_REST).values_list("account", "owner")
    return {(kind, owner): c for kind, owner, c in totals.annotate(Sum("amount")) if c}


def total(rows, field):
    return rows.aggregate(all=Sum(field, default=0))["all"]


def check_board(world, board):
    """Check that all that a board's guests gave went to its recipients, or is accounted for."""
    payments = Payment.objects.filter(contribution__board=board)
    refunds = Refund.objects.filter(payment__in=payments)
    given = -world.cash.held[givers(board.pk)]
    given -= total(refunds.filter(external_ref=REFUNDED_TO_WALLET), "amount_cents")
    received = world.cash.held[recipients(board.pk)]
    received += total(Credit.objects.filter(payout__board=board), "payout__net_cents")
    owners = [row.pk for rows in (payments, refunds, board.payouts.all()) for row in rows]
    unclaimed = total(Line.objects.filter(account=Kind.UNCLAIMED, owner__in=owners), "amount")
    movements = LossMovement.objects.filter(Q(board=board) | Q(subject_id__in=owners))
    lost = total(movements.exclude(kind=LossMovement.Kind.FROM_WALLET), "amount_cents")
    tips = total(
        Contribution.objects.filter(payments__in=payments.filter(place="pot")), "tip_cents"
    )
    earned = board.fee_cents + tips - total(refunds, "tip_cents")

    assert given + lost == received + unclaimed + earned, f"{board} does not add up"
    assert board.fee_cents <= board.raised_cents * 0.03 + board.contribution_count
