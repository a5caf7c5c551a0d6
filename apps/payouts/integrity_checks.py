from collections.abc import Iterator

from django.db.models import Exists, F, OuterRef, Q, Sum, Value

from apps.boards.models import DreamBoard
from apps.ledger.accounts import Kind
from apps.ledger.models import Line
from apps.ledger.services import balance_of, total_of
from apps.ledger.verification import (
    Rule,
    affects,
    amount_if,
    check,
    check_totals,
    mismatches,
    violations,
)
from apps.payouts.models import (
    OPEN_BATCH_STATUSES,
    UNPAID_STATUSES,
    BatchStatus,
    DonationBatch,
    LossMovement,
    Payer,
    Payout,
    PayoutStatus,
    RefusedConfirmation,
)

_IS_COMPLETED = Q(status=PayoutStatus.COMPLETED)

affects(DreamBoard, "payouts")
affects(Payout, "board", "donation_batches")
affects(DonationBatch, "payouts")
affects(RefusedConfirmation, "payout")
affects(LossMovement, "board", "subject_id")


@check
def payouts_match_the_ledger() -> Iterator[Rule]:
    payouts, net = Payout.objects.all(), F("net_cents")
    is_owed = Q(status__in=[*UNPAID_STATUSES, PayoutStatus.FAILED], unclaimed_at=None)
    lines = Line.objects.filter(entry__subject_id=OuterRef("pk"))
    paid = lines.filter(entry__kind__in=["payout_completed", "payout_returned"])
    expectations = {
        "the amount still owed": (amount_if(is_owed, net), balance_of(Kind.PAYOUT_DUE)),
        "the amount unclaimed": (
            amount_if(Q(unclaimed_at__isnull=False), net),
            balance_of(Kind.UNCLAIMED),
        ),
        "the amount paid": (
            amount_if(_IS_COMPLETED, net),
            total_of(paid.exclude(account=Kind.PAYOUT_DUE), "amount"),
        ),
        "the amount on its way to the partner’s wallet": (balance_of(Kind.PARTNER_DUE), Value(0)),
    }
    for what, (found, expected) in expectations.items():
        yield from mismatches(payouts, what, found=found, expected=expected)


@check
def payouts_are_in_possible_states() -> Iterator[Rule]:
    is_disputed = Exists(RefusedConfirmation.objects.filter(payout=OuterRef("pk"), outcome=""))
    rules = {
        "it has a time of completion, but is not completed, or the reverse": (
            _IS_COMPLETED ^ Q(completed_at__isnull=False)
        ),
        "the partner is to be reimbursed, but it is not completed": (
            ~Q(reimbursement="") & ~_IS_COMPLETED
        ),
        "it is unclaimed, but has not failed": (
            Q(unclaimed_at__isnull=False) & ~Q(status=PayoutStatus.FAILED)
        ),
        "the partner has claimed it, but others could take it": Q(
            assignee=Payer.PARTNER, status__in=[PayoutStatus.PENDING, PayoutStatus.FAILED]
        ),
    }
    yield from violations(Payout.objects.all(), rules)
    yield from violations(
        Payout.objects.manual().exclude(_IS_COMPLETED),
        {
            "the partner says that it paid, but it is not stopped": is_disputed
            & Q(is_contested=False)
        },
    )


@check
def donation_batches_match_their_payouts() -> Iterator[Rule]:
    batches = DonationBatch.objects.all()
    payouts = Payout.objects.filter(donation_batches=OuterRef("pk"))
    yield from mismatches(
        batches, "the total", found=F("total_cents"), expected=total_of(payouts, "net_cents")
    )
    rules = {
        "it is open, but one of its payouts is not processing": Q(
            Exists(payouts.exclude(status=PayoutStatus.PROCESSING)), status__in=OPEN_BATCH_STATUSES
        ),
        "it is paid, but one of its payouts is not": Q(
            Exists(payouts.exclude(_IS_COMPLETED)), status=BatchStatus.COMPLETED
        ),
    }
    yield from violations(batches, rules)


@check_totals(daily=True)
def losses_match_the_ledger() -> Iterator[str]:
    lines = Line.objects.filter(account=Kind.LOSSES).values_list("entry__mode", "unit")
    booked = {(mode, unit): -total for mode, unit, total in lines.annotate(Sum("amount"))}
    movements = LossMovement.objects.values_list("mode", "currency").annotate(Sum("amount_cents"))
    recorded = {(mode, unit): total for mode, unit, total in movements}
    for key in sorted(booked.keys() | recorded.keys()):
        if (found := recorded.get(key, 0)) != (expected := booked.get(key, 0)):
            yield f"{' '.join(key)}: the recorded losses are {found}, and should be {expected}"
    by_board = LossMovement.objects.exclude(board=None).values_list("board")
    for board_id, total in by_board.annotate(total=Sum("amount_cents")).filter(total__lt=0):
        yield f"{board_id}: {-total} more was recovered than was lost"
