"""The daily proof: each currency's position, and what is wrong with it."""

from dataclasses import dataclass
from datetime import timedelta
from typing import Any

from django.db import transaction
from django.db.models import Max
from django.db.models.functions import TruncDate
from django.utils import timezone

from apps.core.postgres.reading import consistent_snapshot
from apps.invoices.amounts import MICROS, UNIT
from apps.treasury import charges, expectations, readings, usdt
from apps.treasury.findings import Finding, findings_for
from apps.treasury.models import CashBook, Proof
from apps.treasury.positions import Holding, Position, positions

INTERVAL = timedelta(hours=1)
# Past this, only each day's last proof is kept.
KEEP_ALL_FOR = timedelta(days=3)


@dataclass
class Report:
    position: Position
    findings: list[Finding]

    def as_json(self) -> dict[str, Any]:
        position = self.position
        return {
            "currency": position.currency,
            "held_cents": position.held_cents,
            "owed_cents": position.owed_cents,
            "surplus_cents": position.surplus_cents,
            "drawable_cents": position.drawable_cents,
            "held": [
                {
                    "name": each.name,
                    "cents": each.cents,
                    "proved_to": each.proved_to and each.proved_to.isoformat(),
                    "age_days": each.age_days,
                    "note": each.note,
                }
                for each in position.held
            ],
            "owed": {name.lower(): cents for name, cents in position.owed.items()},
            "not_counted": position.not_counted,
            "findings": [finding.text for finding in self.findings],
        }


@transaction.atomic
def catch_up() -> None:
    """Give each new payment its estimated fee, and each new movement its expected line."""
    book, now = CashBook.objects.lock(), timezone.now()
    for gateway in readings.live_gateways():
        charges.estimate_fees(gateway, since=book.unchecked_since)
    expectations.expect_recorded_movements(since=book.unchecked_since)
    expectations.close_offsetting_lines()
    usdt.check_new_refunds(since=book.unchecked_since)
    book.updated_until = now
    book.save(update_fields=["updated_until"])


def prove() -> list[Report]:
    """Work the proof out from one snapshot of the books, and store it.

    It raises `Conflict` until the cash book is set up.
    """
    catch_up()
    with consistent_snapshot():
        reports = [Report(position, findings_for(position)) for position in positions()]
        reports += _usdt_report()
    Proof.objects.create(positions=[report.as_json() for report in reports])
    return reports


def latest_proof() -> Proof | None:
    return Proof.objects.order_by("created_at").last()


def is_due() -> bool:
    return not Proof.objects.filter(created_at__gt=timezone.now() - INTERVAL).exists()


def thin_out_old_proofs() -> None:
    old = Proof.objects.filter(created_at__lt=timezone.now() - KEEP_ALL_FOR)
    last_of_each_day = old.values(day=TruncDate("created_at")).annotate(last=Max("pk"))
    old.exclude(pk__in=last_of_each_day.values("last")).delete()


def _usdt_report() -> list[Report]:
    """Return USDT's position, in hundredths. What is owed for it is in rand."""
    places, checked_on = usdt.holdings(), usdt.last_seen_on_chain()
    failed = [Finding(f"{each}: {each.last_error}", each) for each in usdt.not_found()]
    if not (failed or any(places.values())):
        return []
    held = [
        Holding(name, micros * 100 // MICROS, proved_to=checked_on)
        for name, micros in places.items()
    ]
    return [Report(Position(UNIT, held), failed)]
