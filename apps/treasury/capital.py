"""The operator's own money: top-ups and drawings."""

from django.db import transaction
from django.utils import timezone

from apps.core import audit
from apps.core.errors import field_error
from apps.core.formats.money import format_money
from apps.core.ids import bank_reference
from apps.treasury.booking import book_expected_line
from apps.treasury.models import ExpectedLine
from apps.treasury.positions import position_of
from apps.treasury.proof import catch_up


@transaction.atomic
def record_top_up(*, currency: str, cents: int, actor: audit.Actor) -> ExpectedLine:
    catch_up()
    return _expect("Top-up", currency, cents, actor)


@transaction.atomic
def record_drawing(*, currency: str, cents: int, actor: audit.Actor) -> ExpectedLine:
    """Record money that the operator is about to take out, if it is all theirs."""
    catch_up()  # which takes the lock, so two drawings cannot share one surplus
    position = position_of(currency)
    if stale := position.unproved:
        raise field_error("amount", f"First bring the records of {', '.join(stale)} up to date.")
    if cents > position.drawable_cents:
        ours = format_money(position.drawable_cents, currency)
        raise field_error("amount", f"Only {ours} is ours to draw. The rest is others’ money.")
    return _expect("Drawing", currency, -cents, actor)


def _expect(name: str, currency: str, cents: int, actor: audit.Actor) -> ExpectedLine:
    line = ExpectedLine(
        kind=ExpectedLine.Kind.CAPITAL, day=timezone.localdate(), currency=currency, cents=cents
    )
    line.key, line.references = line.pk, [bank_reference(line.pk)]
    line.description = f"{name} {line.references[0]}"
    line.save()
    book_expected_line(line)
    audit.record("capital.recorded", line, actor=actor, amount_cents=cents)
    return line
