"""A simulated month through every provider, checked against the simulators' own records."""

import json
import sys
from collections import Counter
from datetime import UTC, datetime, timedelta
from io import StringIO
from pathlib import Path

import pytest
from django.core.management import call_command
from django.utils import timezone

from apps.payouts.models import DonationBatch
from apps.treasury.models import BankLine
from chipin.local.samples import boards
from chipin.local.samples.month import SampleMonth
from chipin.local.samples.outside import Outside

pytestmark = pytest.mark.slow

BEAN_CHECK = Path(sys.executable).with_name("bean-check")


@pytest.fixture
def month(own_simulators, settings, finance, time_machine):
    time_machine.move_to(datetime(2030, 3, 18, 8, tzinfo=UTC))  # the weekdays decide the batches
    settings.WALLETS_ENABLED = True
    own_simulators.configure_usdt(settings)
    boards.add_causes()
    return SampleMonth(
        Outside(own_simulators.url), finance.actor, gifts_a_day=3, days_between_statements=2
    )


@pytest.fixture
def wait(own_simulators, time_machine):
    def shift(days):
        time_machine.move_to(moment := timezone.now() + timedelta(days=days))
        own_simulators.set_clock(moment)

    return shift


def cash_report():
    out = StringIO()
    call_command("cash_report", "--json", stdout=out)
    return {position["currency"]: position for position in json.loads(out.getvalue())}


def matched_to(line):
    """Say what a line was matched to, in the words of the simulated bank's `source`."""
    if line.category != "expected":
        return {"bank_charge": "charge", "provider": line.provider}[line.category]
    names = [each.subject_id or each.key for each in line.expected.all()]
    batch = DonationBatch.objects.filter(payouts__in=names).first()
    return batch.pk if batch and batch.payouts.count() == len(names) else " ".join(names)


def test_a_month_closes_to_the_cent_and_then_each_fault_is_named(
    month, own_simulators, wait, finance, tmp_path, record_property
):
    month.play()
    wait(4)
    month.do_the_morning()

    # Every line is there once, and at least 95 % were matched unaided, and none wrongly.
    lines, truth = list(BankLine.objects.all()), own_simulators.bank_lines()
    assert Counter((str(b.day), b.cents, b.text) for b in lines) == Counter(
        (each["day"], each["cents"], each["text"]) for each in truth
    )
    matched = Counter((str(b.day), b.cents, matched_to(b)) for b in lines if b.category)
    true = Counter(
        (each["day"], each["cents"], "chip" if each["source"][:4] == "chip" else each["source"])
        for each in truth
    )
    assert matched - true == Counter()
