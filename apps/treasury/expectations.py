"""Expects a bank line for each movement that the rest of ChipIn has recorded."""

from datetime import date, datetime, timedelta
from typing import Any

from django.db import transaction
from django.db.models import Exists, Max, OuterRef, Q, QuerySet
from django.utils import timezone

from apps.contributions.models import Payment, Refund
from apps.core import audit
from apps.core.errors import Conflict
from apps.core.ids import bank_reference
from apps.core.modes import Mode
from apps.ledger.models import Line
from apps.ledger.services import total_of
from apps.payouts.models import Payout
from apps.treasury import accounts
from apps.treasury.booking import book_expected_line
from apps.treasury.models import BankAccount, CashBook, ExpectedLine
from apps.wallets.models import Adjustment, Transfer

Kind, Outcome = ExpectedLine.Kind, ExpectedLine.Outcome
# Two working days, over a long weekend.
MAX_TRANSIT = timedelta(days=5)
# How long a record and its reversal are still looked for at the bank.
OFFSET_AFTER = timedelta(days=45)


def expect_recorded_movements(*, since: datetime, **entry_filters: Any) -> None:
    """Add an expected line for each entry that went through our bank. The caller holds the lock."""
    lines = Line.objects.filter(
        accounts.THROUGH_THE_BANK,
        ~Exists(ExpectedLine.objects.filter(key=OuterRef("entry"))),
        entry__mode=Mode.LIVE,
        entry__created_at__gte=since,
        **entry_filters,
    ).exclude(entry__kind__startswith=accounts.ENTRY_PREFIX)
    for line in lines.select_related("entry").order_by("entry__created_at"):
        expected = ExpectedLine(
            key=line.entry_id,
            day=timezone.localdate(line.entry.created_at),
            currency=line.unit,
            cents=-line.amount,
        )
        _describe(expected, line.entry.subject_id)
        earlier = ExpectedLine.objects.filter(subject_id=expected.subject_id)
        if line.entry.kind == "payout_reclassified" and not earlier.open().exists():
            expected.outcome = Outcome.OPENING  # it corrects 1.0.0's entry, and moves no money
        expected.save()
        if expected.outcome:
            book_expected_line(expected)


def _describe(line: ExpectedLine, record_id: str) -> None:
    came_back = ", come back" if line.cents > 0 else ""
    prefix, line.subject_id = record_id.partition("_")[0], record_id
    references = [bank_reference(record_id)]
    if prefix == "re" and (refund := Refund.objects.get(pk=record_id)).is_cancellation:
        prefix, line.subject_id = "pmt", refund.payment_id
    if prefix == "po":
        line.kind, line.description = Kind.PAYOUT, f"Payout {references[0]}{came_back}"
        payout = Payout.objects.get(pk=record_id)
        batches = payout.donation_batches.values_list("pk", flat=True)
        references += [payout.external_ref, *map(bank_reference, batches)]
    elif prefix == "re":
        line.kind, line.description = Kind.REFUND, f"Refund {references[0]}{came_back}"
        references.append(refund.external_ref)
    elif prefix == "trf":
        transfer = Transfer.objects.get(pk=record_id)
        name = "Withdrawal" if transfer.wallet_id else f"Settlement of {transfer.partner}"
        line.kind, line.description = Kind.TRANSFER, f"{name} {references[0]}{came_back}"
        references.append(transfer.external_ref)
    elif prefix == "pmt":
        payment = Payment.objects.get(pk=line.subject_id)
        line.kind, line.description = Kind.PAYMENT, f"A guest’s payment {payment.reference}".strip()
        references = [payment.provider_ref, payment.reference]
    else:
        repayment = Adjustment.objects.get(pk=record_id)
        line.kind, line.description = Kind.REPAYMENT, f"Repayment by {repayment.partner}"
        line.subject_id, references = str(repayment.partner_wallet_id), [repayment.external_ref]
    line.references = list(dict.fromkeys(filter(None, references)))


def _with_open_total(lines: QuerySet[ExpectedLine]) -> QuerySet[Any]:
    same_record = ExpectedLine.objects.open().filter(subject_id=OuterRef("subject_id"))
    return lines.annotate(open_cents=total_of(same_record, "cents"))


def close_offsetting_lines() -> None:
    """Stop expecting a record and its reversal that the bank never showed: both were on paper."""
    lines = _with_open_total(ExpectedLine.objects.open().exclude(subject_id=""))
    recent = ExpectedLine.objects.open().filter(day__gt=timezone.localdate() - OFFSET_AFTER)
    offsetting = lines.filter(open_cents=0).exclude(subject_id__in=recent.values("subject_id"))
    ExpectedLine.objects.filter(pk__in=offsetting.values("pk")).update(outcome=Outcome.CANCELLED)


def statements_run_to() -> dict[str, date]:
    """Return the last day that every open account's statements cover, by currency."""
    last_day = Max("statements__last_day", filter=Q(statements__problem=""))
    banks = BankAccount.objects.filter(is_closed=False).annotate(runs_to=last_day)
    latest_first = banks.exclude(runs_to=None).order_by("-runs_to")
    return dict(latest_first.values_list("currency", "runs_to"))


def overdue() -> QuerySet[ExpectedLine]:
    """Return what should be on the statements that we have, and is not."""
    is_late = Q(pk__in=[])
    for currency, last_day in statements_run_to().items():
        is_late |= Q(currency=currency, day__lte=last_day - MAX_TRANSIT)
    lines = _with_open_total(ExpectedLine.objects.open().filter(is_late))
    # A record that was reversed needs no line, and of several, only what they add up to is missing.
    is_missing = Q(cents__gt=0, open_cents__gt=0) | Q(cents__lt=0, open_cents__lt=0)
    return lines.filter(Q(subject_id="") | is_missing)


def possible_outcomes(line: ExpectedLine) -> list[str]:
    if line.kind == Kind.CAPITAL:
        return [Outcome.CANCELLED]
    if line.kind == Kind.RAIL_TOP_UP:
        has_arrived = hasattr(line, "credit")
        return [Outcome.CAPITAL, Outcome.OPENING] if has_arrived else [Outcome.CANCELLED]
    if line.kind == Kind.SETTLEMENT:
        return [Outcome.CANCELLED, Outcome.WRITTEN_OFF, Outcome.OPENING]
    # A mistake is undone on its own record, and what we never paid is still owed.
    return [Outcome.WRITTEN_OFF if line.cents > 0 else Outcome.CAPITAL, Outcome.OPENING]


@transaction.atomic
def set_outcome(*, expected_id: str, outcome: str, actor: audit.Actor) -> None:
    """Stop expecting a line or, with a blank outcome, expect it again."""
    CashBook.objects.lock()
    line = ExpectedLine.objects.get(pk=expected_id)
    if line.bank_line_id or outcome not in ("", *possible_outcomes(line)):
        raise Conflict("That cannot be said of this line.", reason="not_open")
    if not outcome and line.kind == Kind.CAPITAL:
        raise Conflict("Record the top-up or drawing afresh.", reason="cancelled")
    line.outcome = outcome
    line.save()
    book_expected_line(line)
    audit.record(f"expected_line.{outcome or 'reopened'}", line, actor=actor)


@transaction.atomic
def mark_reviewed(*, expected_id: str, actor: audit.Actor) -> None:
    line = ExpectedLine.objects.get(pk=expected_id)
    ExpectedLine.objects.filter(pk=line.pk).update(problem="")
    audit.record("expected_line.reviewed", line, actor=actor, problem=line.problem)
