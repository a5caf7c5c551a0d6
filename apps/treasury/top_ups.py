"""Follows a top-up from our bank to a rail's balance.

Once recorded, it is expected to leave the bank and is on its way to the rail. The bank's line ends
the first and the rail's credit the second, in either order. Only the rail's charge is a cost.
"""

from datetime import date, timedelta

from django.db import transaction
from django.db.models import Q, QuerySet
from django.db.models.functions import Coalesce
from django.utils import timezone

from apps.core import audit
from apps.core.errors import Conflict, field_error
from apps.core.formats.money import BASIS_POINTS, format_money
from apps.core.ids import bank_reference
from apps.gateways import registry
from apps.gateways.prices import VAT_PERCENT
from apps.treasury import expectations, rail_transfers, readings
from apps.treasury.booking import book_expected_line, book_provider_line
from apps.treasury.models import CashBook, ExpectedLine, ProviderLine
from apps.treasury.names import provider_label

# A credit can be this much older than the record that it is matched to unaided.
MAX_RECORDED_LATE = timedelta(days=7)
# Finance can accept a charge of up to this share of a top-up. More is likelier a typing mistake.
MAX_FEE_PERCENT = 10


@transaction.atomic
def record_top_up(*, cents: int, actor: audit.Actor) -> ExpectedLine:
    """Record money that we pay from our bank to the rail. `references[0]` is for the bank."""
    CashBook.objects.lock()
    if (rail := next(iter(rail_transfers.rails_in_use()), None)) is None:
        raise Conflict("Automatic transfers are not set up.", reason="no_rail")
    if cents <= 0:
        raise field_error("amount", "Enter an amount above zero.")
    top_up = _expect(rail.name, cents, timezone.localdate(), actor)
    match_credits(rail.name)
    return top_up


def on_their_way() -> QuerySet[ExpectedLine]:
    """Return the top-ups that the rail has not credited yet, oldest first."""
    top_ups = ExpectedLine.objects.filter(kind=ExpectedLine.Kind.RAIL_TOP_UP, credit=None)
    return top_ups.exclude(outcome=ExpectedLine.Outcome.CANCELLED).order_by("day", "pk")


def overdue() -> QuerySet[ExpectedLine]:
    """Return the top-ups that have left the bank, and that the rail should have shown by now."""
    is_late = Q(pk__in=[])
    for name in registry.RAILS:
        if last := readings.successful_readings(name).last():
            day = timezone.localdate(last.created_at) - expectations.MAX_TRANSIT
            is_late |= Q(provider=name, left_on__lte=day)
    left = on_their_way().exclude(bank_line=None, outcome="")
    return left.annotate(left_on=Coalesce("bank_line__day", "day")).filter(is_late)


def match_credits(rail_name: str) -> None:
    """Match each unexplained credit that fits top-ups of one amount. The caller holds the lock."""
    credits = ProviderLine.objects.filter(
        provider=rail_name, kind=ProviderLine.Kind.UNEXPLAINED, cents__lt=0, is_transfer=False
    )
    for credit in credits.order_by("day", "pk"):
        near = on_their_way().filter(provider=rail_name, day__lte=credit.day + MAX_RECORDED_LATE)
        fitting = [top_up for top_up in near if _fits(credit, top_up)]
        if len({top_up.cents for top_up in fitting}) == 1:
            _match(credit, fitting[0])


def could_be_top_up(line: ProviderLine) -> bool:
    is_credit = line.provider in registry.RAILS and line.cents < 0 and not line.is_transfer
    return is_credit and line.was_unexplained and line.top_up_id is None


def amount_before_fee(credit: ProviderLine) -> int:
    """Return what was paid for a credit, if the published charge came off it."""
    rate = registry.RAILS[credit.provider].top_up_basis_points
    return round(-credit.cents * BASIS_POINTS / (BASIS_POINTS - rate))


@transaction.atomic
def explain_as_top_up(*, line_id: str, cents: int, actor: audit.Actor) -> ExpectedLine:
    """Match a credit to the top-up of this amount, and record that first if nobody has."""
    CashBook.objects.lock()
    credit = ProviderLine.objects.get(pk=line_id)
    if not could_be_top_up(credit):
        raise Conflict("This line is not waiting for a top-up.", reason="explained")
    if not 0 <= (cents + credit.cents) * 100 <= cents * MAX_FEE_PERCENT:
        arrived = format_money(-credit.cents, credit.currency)
        raise field_error("amount", f"Give the {arrived} that arrived, with any charge added.")
    recorded = on_their_way().filter(provider=credit.provider, cents=-cents).first()
    top_up = recorded or _expect(credit.provider, cents, credit.day, actor)
    _match(credit, top_up)
    audit.record("provider_line.explained", credit, actor=actor, kind=credit.kind)
    return top_up


def _expect(rail_name: str, cents: int, day: date, actor: audit.Actor) -> ExpectedLine:
    line = ExpectedLine(kind=ExpectedLine.Kind.RAIL_TOP_UP, provider=rail_name, day=day)
    line.currency, line.cents = registry.RAILS[rail_name].currency, -cents
    line.key, line.references = line.pk, [bank_reference(line.pk)]
    line.description = f"Top-up {line.references[0]} of {provider_label(rail_name)}"
    line.save()
    book_expected_line(line)
    audit.record("rail_top_up.recorded", line, actor=actor, amount_cents=cents)
    return line


def _fits(credit: ProviderLine, top_up: ExpectedLine) -> bool:
    """Say whether a credit is the whole top-up, or that less its charge with or without VAT."""
    fee_cents = credit.cents - top_up.cents
    price = -top_up.cents * registry.RAILS[top_up.provider].top_up_basis_points
    prices = (price * 100, price * (100 + VAT_PERCENT))
    scale = BASIS_POINTS * 100
    return fee_cents == 0 or any(abs(fee_cents * scale - each) < scale for each in prices)


def _match(credit: ProviderLine, top_up: ExpectedLine) -> None:
    credit.kind, credit.top_up = ProviderLine.Kind.TOP_UP, top_up
    credit.save()
    book_provider_line(credit)
    if fee_cents := credit.cents - top_up.cents:
        fee, _is_new = ProviderLine.objects.update_or_create(
            provider=credit.provider,
            external_id=top_up.pk,
            defaults={
                "kind": ProviderLine.Kind.TOP_UP_FEE,
                "day": credit.day,
                "currency": credit.currency,
                "cents": fee_cents,
                "description": top_up.description,
            },
        )
        book_provider_line(fee)
