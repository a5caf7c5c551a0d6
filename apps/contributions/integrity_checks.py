from collections.abc import Iterator

from django.db.models import BigIntegerField, Count, F, OuterRef, Q, Subquery, Sum
from django.db.models.functions import Greatest

from apps.boards.models import DreamBoard
from apps.contributions.integrity_screen import unusual_rows
from apps.contributions.models import Contribution, Payment, PaymentStatus, Refund
from apps.ledger.accounts import Kind
from apps.ledger.integrity_checks import entries_are_complete_and_balanced
from apps.ledger.models import Line
from apps.ledger.services import balance_of, total_of
from apps.ledger.verification import (
    Rule,
    affects,
    amount_if,
    check,
    check_totals,
    many_mismatches,
    mismatches,
    screen,
)
from apps.payouts.models import LossMovement, Payout

affects(Contribution, "board", "payments")
affects(Payment, "contribution", "contribution__board")
affects(Refund, "payment", "payment__contribution", "payment__contribution__board")


@check
def boards_match_their_contributions() -> Iterator[Rule]:
    is_completed = Q(contributions__status=PaymentStatus.COMPLETED)
    amount, fee, refunded = (
        F(f"contributions__{name}_cents") for name in ("amount", "fee", "refunded")
    )
    payouts = Payout.objects.not_cancelled().filter(board=OuterRef("pk"))
    lost = LossMovement.objects.filter(board=OuterRef("pk"), kind__in=LossMovement.POT_KINDS)
    sums = {
        "raised_cents": Sum(amount - refunded, filter=is_completed, default=0),
        "fee_cents": Sum(fee - fee * refunded / amount, filter=is_completed, default=0),
        "contribution_count": Count("contributions__status", filter=is_completed),
    }
    pot = {
        "pot_cents": (
            F("raised_cents")
            + total_of(lost, F("amount_cents") + F("fee_cents"))
            - total_of(payouts, "gross_cents")
        ),
        "pot_fee_cents": F("fee_cents")
        + total_of(lost, "fee_cents")
        - total_of(payouts, "fee_cents"),
    }
    for expectations in (sums, pot):
        pairs = {name: (F(name), expected) for name, expected in expectations.items()}
        yield from many_mismatches(DreamBoard.objects.all(), pairs)


@check
def contributions_match_their_payments() -> Iterator[Rule]:
    in_pot = Payment.objects.filter(contribution=OuterRef("pk"), place=Payment.Place.POT)
    yield from mismatches(
        Contribution.objects.all(),
        "the amount kept",
        found=amount_if(Q(status="completed"), F("amount_cents") - F("refunded_cents")),
        expected=Greatest(
            total_of(in_pot, F("amount_cents") - F("refunded_cents")) - F("tip_cents"),
            0,
            output_field=BigIntegerField(),
        ),
    )


@check
def payments_match_the_ledger() -> Iterator[Rule]:
    payments, lines = Payment.objects.all(), Line.objects.filter(entry__subject_id=OuterRef("pk"))
    arrivals = lines.filter(entry__kind__in=["payment_credited", "payment_suspended"])
    arrived = arrivals.filter(amount__lt=0, unit=OuterRef("currency")).exclude(
        account=Kind.SUSPENSE
    )
    # Not a join, for which the planner reads every contribution to check a few payments.
    contribution = Contribution.objects.filter(pk=OuterRef("contribution"))
    is_in_pot, kept = Q(place=Payment.Place.POT), F("amount_cents") - F("refunded_cents")
    pairs = {
        "the amount": (F("amount_cents"), -total_of(arrived, "amount")),
        "the fee": (
            amount_if(is_in_pot, Subquery(contribution.values("fee_cents"))),
            total_of(lines.filter(account=Kind.FEES), "amount"),
        ),
        "the tip": (
            amount_if(is_in_pot, Subquery(contribution.values("tip_cents"))),
            total_of(lines.filter(account=Kind.TIPS), "amount"),
        ),
        "the amount in suspense": (
            amount_if(Q(place=Payment.Place.SUSPENSE, unclaimed_at=None), kept),
            balance_of(Kind.SUSPENSE),
        ),
        "the amount unclaimed": (
            amount_if(Q(unclaimed_at__isnull=False), kept),
            balance_of(Kind.UNCLAIMED),
        ),
        "refunded_cents": (
            F("refunded_cents"),
            total_of(Refund.objects.filter(payment=OuterRef("pk")), "amount_cents"),
        ),
    }
    yield from many_mismatches(payments, pairs)


# A change to any of these three needs one in the screen too.
screen(
    entries_are_complete_and_balanced, contributions_match_their_payments, payments_match_the_ledger
)(unusual_rows)


@check
def refunds_match_the_ledger() -> Iterator[Rule]:
    booked = Line.objects.filter(entry__subject_id=OuterRef("pk"), entry__kind="refund_booked")
    due = F("amount_cents") - F("prepaid_cents")
    yield from mismatches(
        Refund.objects.all(),
        "the amount",
        found=F("amount_cents"),
        expected=total_of(booked.filter(account=Kind.REFUND_DUE), "amount"),
    )
    yield from mismatches(
        Refund.objects.all(),
        "the tip",
        found=F("tip_cents"),
        expected=-total_of(booked.filter(account=Kind.TIPS), "amount"),
    )
    yield from mismatches(
        Refund.objects.all(),
        "the amount still owed",
        found=amount_if(Q(completed_at=None, unclaimed_at=None), due),
        expected=balance_of(Kind.REFUND_DUE),
    )
    yield from mismatches(
        Refund.objects.all(),
        "the amount unclaimed",
        found=amount_if(Q(unclaimed_at__isnull=False), due),
        expected=balance_of(Kind.UNCLAIMED),
    )


# Over every open refund each day, since a worker can end an old one's job with no audit entry.
@check_totals(daily=True)
def open_refunds_will_be_sent() -> Iterator[str]:
    abandoned = Refund.objects.filter(state=Refund.State.DONE, completed_at=None)
    for pk in abandoned.values_list("pk", flat=True):
        yield f"{pk}: it is owed, but no one will send it"
