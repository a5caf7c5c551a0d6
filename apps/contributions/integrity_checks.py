from collections.abc import Iterator

from django.db.models import BigIntegerField, Case, F, OuterRef, Q, Value, When
from django.db.models.functions import Greatest

from apps.boards.models import DreamBoard
from apps.contributions.models import Contribution, Payment, Refund
from apps.ledger.accounts import Kind
from apps.ledger.models import Line
from apps.ledger.services import balance_of, total_of
from apps.ledger.verification import check, mismatches
from apps.payouts.models import Payout


def _only_if(condition: Q, amount: object) -> Case:
    return Case(When(condition, then=amount), default=0, output_field=BigIntegerField())


@check
def boards_match_their_contributions() -> Iterator[str]:
    completed = Contribution.objects.completed().filter(board=OuterRef("pk"))
    fee_after_refunds = F("fee_cents") - F("fee_cents") * F("refunded_cents") / F("amount_cents")
    payouts = Payout.objects.not_cancelled().filter(board=OuterRef("pk"))
    lost = Refund.objects.filter(
        payment__contribution__board=OuterRef("pk"), payment__place=Payment.Place.POT, is_loss=True
    )
    expectations = {
        "raised_cents": total_of(completed, F("amount_cents") - F("refunded_cents")),
        "fee_cents": total_of(completed, fee_after_refunds),
        "contribution_count": total_of(completed, Value(1)),
        "pot_cents": (
            F("raised_cents")
            + total_of(lost, F("amount_cents") - F("tip_cents"))
            - total_of(payouts, "gross_cents")
        ),
        "pot_fee_cents": F("fee_cents")
        + total_of(lost, "fee_cents")
        - total_of(payouts, "fee_cents"),
    }
    for name, expected in expectations.items():
        yield from mismatches(DreamBoard.objects.all(), name, found=F(name), expected=expected)


@check
def contributions_match_their_payments() -> Iterator[str]:
    in_pot = Payment.objects.filter(contribution=OuterRef("pk"), place=Payment.Place.POT)
    yield from mismatches(
        Contribution.objects.all(),
        "the amount kept",
        found=_only_if(Q(status="completed"), F("amount_cents") - F("refunded_cents")),
        expected=Greatest(
            total_of(in_pot, F("amount_cents") - F("refunded_cents")) - F("tip_cents"),
            0,
            output_field=BigIntegerField(),
        ),
    )


@check
def payments_match_the_ledger() -> Iterator[str]:
    payments, lines = Payment.objects.all(), Line.objects.filter(entry__subject_id=OuterRef("pk"))
    arrived = lines.filter(amount__lt=0, unit=OuterRef("currency")).exclude(account=Kind.SUSPENSE)
    yield from mismatches(
        payments, "the amount", found=F("amount_cents"), expected=-total_of(arrived, "amount")
    )
    yield from mismatches(
        payments,
        "the fee",
        found=_only_if(Q(place=Payment.Place.POT), F("contribution__fee_cents")),
        expected=total_of(lines.filter(account=Kind.FEES), "amount"),
    )
    yield from mismatches(
        payments,
        "the tip",
        found=_only_if(Q(place=Payment.Place.POT), F("contribution__tip_cents")),
        expected=total_of(lines.filter(account=Kind.TIPS), "amount"),
    )
    yield from mismatches(
        payments,
        "the amount in suspense",
        found=_only_if(Q(place=Payment.Place.SUSPENSE), F("amount_cents") - F("refunded_cents")),
        expected=balance_of(Kind.SUSPENSE),
    )
    yield from mismatches(
        payments,
        "refunded_cents",
        found=F("refunded_cents"),
        expected=total_of(Refund.objects.filter(payment=OuterRef("pk")), "amount_cents"),
    )


@check
def refunds_match_the_ledger() -> Iterator[str]:
    booked = Line.objects.filter(entry__subject_id=OuterRef("pk"), entry__kind="refund_booked")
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
        found=_only_if(Q(completed_at=None), F("amount_cents")),
        expected=balance_of(Kind.REFUND_DUE),
    )
