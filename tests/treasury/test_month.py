"""A simulated month through every provider, checked against the simulators' own records."""

import json
import subprocess
import sys
from collections import Counter
from datetime import UTC, datetime, timedelta
from io import StringIO
from pathlib import Path

import pytest
from django.core.exceptions import ValidationError
from django.core.management import call_command
from django.utils import timezone

from apps.core.ids import bank_reference
from apps.gateways import registry
from apps.ledger import services as ledger
from apps.ledger.accounts import Kind
from apps.payouts.models import DonationBatch, Payout
from apps.transfers.models import RailTransfer
from apps.treasury.matching.candidates import Matcher
from apps.treasury.models import BankAccount, BankLine, ProviderLine
from apps.treasury.month_end import journal, splits
from apps.treasury.month_end.tables import Month
from chipin.local.samples import boards
from chipin.local.samples.month import SampleMonth
from chipin.local.samples.outside import Outside
from tests.support.books import total_in
from tests.support.factories import SiteBoardFactory
from tests.support.running import assert_books_in_order
from tests.support.transfers import turn_on

pytestmark = pytest.mark.slow

BEAN_CHECK = Path(sys.executable).with_name("bean-check")


@pytest.fixture
def month(own_simulators, settings, finance, time_machine):
    time_machine.move_to(datetime(2030, 3, 18, 8, tzinfo=UTC))  # the weekdays decide the batches
    settings.WALLETS_ENABLED = True
    own_simulators.configure_usdt(settings)
    turn_on(settings)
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
    if line.expected.filter(kind="rail_top_up").exists():
        return "paystack-top-up"
    batch = DonationBatch.objects.filter(payouts__in=names).first()
    return batch.pk if batch and batch.payouts.count() == len(names) else " ".join(names)


def test_a_month_closes_to_the_cent_and_then_each_fault_is_named(
    month, own_simulators, wait, finance, tmp_path, record_property
):
    month.play()
    wait(0)
    month.settle_partners()  # the month leaves one for the demo's finance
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
    assert matched.total() >= 0.95 * len(lines) > 60
    record_property("matched", f"{matched.total()} of {len(lines)}")
    finance.sign_in()
    for line in BankLine.objects.unmatched():
        finance.does(line, "match", key=Matcher().candidates(line)[0].key)

    # The books agree with each provider and with the bank.
    for name in registry.PROVIDERS:
        theirs = own_simulators.account(name)
        held = sum(ledger.balance(kind.of(name)) for kind in (Kind.PROVIDER, Kind.PROVIDER_RESERVE))
        assert (name, -held) == (name, theirs["balance_cents"])
        assert (name, -ledger.balance(Kind.PROVIDER_CHARGES.of(name))) == (
            name,
            theirs["fees_cents"],
        )
    assert not ProviderLine.objects.filter(is_estimate=True).exists()
    at_the_rail = own_simulators.http.get("/control/paystack-transfers/balance").json()["cents"]
    assert -ledger.balance(Kind.PROVIDER.of("paystack_balance")) == at_the_rail
    by_rail = RailTransfer.objects.filter(status="succeeded").values_list("kind", flat=True)
    assert set(by_rail) == {"payout", "donations", "withdrawal", "settlement"}
    report = cash_report()
    for account in BankAccount.objects.all():
        position = report[account.currency]
        in_bank = sum(each["cents"] for each in truth if each["currency"] == account.currency)
        at_providers = sum(
            own_simulators.account(name)["balance_cents"]
            for name, gateway in registry.PROVIDERS.items()
            if (name == "chip") == (account.currency == "MYR")
        )
        at_providers += at_the_rail if account.currency == "ZAR" else 0
        assert position["held_cents"] == in_bank + at_providers
        assert (position["owed_cents"], position["findings"]) == (0, []), position
    assert_books_in_order()

    # The month end's reports agree with the ledger, and Beancount accepts its journal.
    today = timezone.localdate()
    months = {Month((today - timedelta(days)).replace(day=1)) for days in range(0, 36, 7)}
    margin_cents = sum(
        splits.by_provider(splits.method_figures(each, "ZAR"), "ZAR").totals[-1]
        for each in months
        if splits.method_figures(each, "ZAR")
    )
    earned = (Kind.FEES, Kind.TIPS, Kind.PROVIDER_CHARGES)
    assert margin_cents == total_in(*earned, unit="ZAR")
    for each in months:
        page = finance.get(
            "/admin/statement/", {"month": f"{each.first_day:%Y-%m}", "beancount": 1}
        )
        (path := tmp_path / "journal.beancount").write_bytes(b"".join(page.streaming_content))
        checked = subprocess.run([BEAN_CHECK, path], capture_output=True, text=True, check=False)
        assert (checked.returncode, checked.stderr) == (0, "")
        assert len(set(journal.trial_balance(each, "ZAR").totals)) <= 1

    # A settlement that never arrives, a payout paid twice, and R1 gone from the bank.
    own_simulators.set_faults("ozow", variant="lose_settlement", notify="never")
    month.outside.give(SiteBoardFactory(), 200_00, "ozow", "bank")
    paid = Payout.objects.filter(type="takealot_gift_card", reimbursement="").latest("completed_at")
    month.outside.bank(-paid.net_cents, f"INTERNET PMT TO {bank_reference(paid.pk)}")
    wait(6)
    month.do_the_morning()
    month.outside.control("bank/skim", currency="ZAR", cents=1_00)
    for layout in ("fnb", "ofx"):
        with pytest.raises(ValidationError, match="R1 less than its lines account for"):
            month.do_the_morning(layout=layout)

    after = cash_report()["ZAR"]
    skimmed, twice, dropped = after["findings"]
    assert "R1 less than its lines account for" in skimmed
    assert f"Payout {bank_reference(paid.pk)} seems to have been paid twice" in twice
    assert "Ozow’s settlement" in dropped
    assert "R196.55" in dropped
    assert after["not_counted"] == {"Expected at the bank, and overdue": 196_55}
