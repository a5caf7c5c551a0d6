"""Makes and undoes matches."""

from collections.abc import Sequence

from django.db import transaction

from apps.contributions.booking import book_payment
from apps.contributions.models import Payment, Refund
from apps.contributions.refunds.booking import BANK
from apps.core import audit
from apps.core.errors import Conflict, field_error
from apps.core.modes import Mode
from apps.treasury import expectations, settlements, top_ups
from apps.treasury.booking import book_match
from apps.treasury.models import BankLine, CashBook, ExpectedLine
from apps.treasury.positions import position_of

Category = BankLine.Category


def lock_unmatched(line_id: str) -> BankLine:
    CashBook.objects.lock()
    if (line := BankLine.objects.unmatched().filter(pk=line_id).first()) is None:
        raise Conflict("This line has just been matched.", reason="matched")
    return line


def match_expected(line: BankLine, expected_ids: Sequence[str], *, actor: audit.Actor) -> None:
    """Match a line to the expected lines that add up to it. The caller holds the lock."""
    found = list(ExpectedLine.objects.open().filter(pk__in=expected_ids, currency=line.currency))
    if len(found) == 1 and 0 < line.cents_before_fee <= (found[0].gross_cents or 0):
        settlements.set_batch_total(found[0], line.cents_before_fee)
    if not found or sum(each.cents for each in found) != line.cents_before_fee:
        raise Conflict("What was expected does not add up to this line.", reason="does_not_add_up")
    ExpectedLine.objects.filter(pk__in=[each.pk for each in found]).update(bank_line=line)
    set_category(line, Category.EXPECTED, actor=actor)


@transaction.atomic
def match_several(*, line_id: str, expected_ids: Sequence[str], actor: audit.Actor) -> None:
    match_expected(lock_unmatched(line_id), expected_ids, actor=actor)


def match_recorded(line: BankLine, subject_ids: Sequence[str], *, actor: audit.Actor) -> None:
    """Match a line to what was recorded a moment ago, in the same transaction."""
    since = CashBook.objects.get().opened_at
    expectations.expect_recorded_movements(since=since, entry__subject_id__in=subject_ids)
    expected = ExpectedLine.objects.open().filter(subject_id__in=subject_ids).order_by("pk")
    latest = dict(expected.values_list("subject_id", "pk"))
    match_expected(line, list(latest.values()), actor=actor)


def set_category(line: BankLine, category: str, *, actor: audit.Actor, provider: str = "") -> None:
    """Book a line by its category. The caller holds the lock."""
    line.category, line.provider, line.note = category, provider, ""
    line.is_automatic = actor.kind == "system"
    line.save()
    book_match(line)
    audit.record("bank_line.matched", line, actor=actor, category=category)


@transaction.atomic
def explain_line(*, line_id: str, category: str, actor: audit.Actor, provider: str = "") -> None:
    """Say what a line was, where nothing that we have recorded stands for it."""
    line = lock_unmatched(line_id)
    if (category == Category.PROVIDER) != bool(provider):
        raise field_error("provider", "Name a provider if the money went to or from one, only.")
    is_drawing = category == Category.CAPITAL and line.cents < 0
    if is_drawing and position_of(line.currency).surplus_cents < 0:
        raise Conflict(
            "This drawing took money that is owed to others. Top the account up first.",
            reason="others_money",
        )
    set_category(line, category, actor=actor, provider=provider)


@transaction.atomic
def move_to_suspense(*, line_id: str, actor: audit.Actor) -> None:
    """Book a credit as some guest's payment, which ops can then put in a pot or refund."""
    line = lock_unmatched(line_id)
    if line.cents_before_fee <= 0:
        raise Conflict("Only money that came in can go to suspense.", reason="not_a_credit")
    deposits = Payment.objects.filter(provider=BANK, provider_ref__startswith=line.pk)
    if deposits.exclude(refunds__cause=Refund.Cause.VOIDED).exists():
        raise Conflict(
            "This line was booked as a payment before. Match it to that.", reason="booked"
        )
    payment = book_payment(
        contribution_id=None,
        provider=BANK,
        mode=Mode.LIVE,
        provider_ref=f"{line.pk}-{deposits.count() + 1}",
        amount_cents=line.cents_before_fee,
        currency=line.currency,
        actor=actor,
    )
    match_recorded(line, [payment.pk], actor=actor)


@transaction.atomic
def write_off_top_up(*, expected_id: str, actor: audit.Actor) -> None:
    """Cancel a top-up that never arrived, and book the bank's line for it as a loss."""
    CashBook.objects.lock()
    if (top_up := top_ups.overdue().filter(pk=expected_id).first()) is None:
        raise Conflict("This top-up is no longer missing.", reason="arrived")
    if line := top_up.bank_line:
        if line.expected.count() > 1:
            raise Conflict("Its bank line pays other things too. Undo that match.", reason="shared")
        clear_match(line)
        set_category(line, Category.WRITE_OFF, actor=actor)
    cancelled = ExpectedLine.Outcome.CANCELLED
    expectations.set_outcome(expected_id=top_up.pk, outcome=cancelled, actor=actor)


@transaction.atomic
def undo_match(*, line_id: str, actor: audit.Actor) -> None:
    """Put a line back on the day's work. What it recorded as paid stays recorded."""
    CashBook.objects.lock()
    line = BankLine.objects.get(pk=line_id)
    if not line.category:
        raise Conflict("This line is not matched.", reason="unmatched")
    clear_match(line)
    audit.record("bank_line.unmatched", line, actor=actor)


def clear_match(line: BankLine) -> None:
    """Undo a line's match. The caller holds the lock."""
    for expected in line.expected.all():
        expected.bank_line = None
        expected.save()
        if expected.gross_cents is not None:
            settlements.set_batch_total(expected, None)
    line.category, line.provider, line.is_automatic, line.is_left_to_ops = "", "", False, True
    line.save()
    book_match(line)
