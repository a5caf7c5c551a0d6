"""Providers' charges, balances and settlements, from their simulators to the bank."""

from datetime import timedelta

import pytest
from django.utils import timezone

from apps.contributions.reconciliation.daily_comparison import compare
from apps.gateways import registry
from apps.treasury import proof, readings
from apps.treasury.models import ExpectedLine, ProviderLine
from chipin.local.samples.outside import Outside
from tests.support.books import total_in
from tests.support.cash import bank_account, rand, shows, shows_nothing
from tests.support.factories import BoardFactory, pay, start


@pytest.fixture
def outside(own_simulators, bank):
    with (outside := Outside(own_simulators.url)).without_notifications():
        yield outside


def read(provider):
    return readings.read_provider(registry.find(provider, "live"))


def fees():
    lines = ProviderLine.objects.filter(kind="payment_fee").order_by("payment__created_at")
    return list(lines.values_list("cents", "is_estimate"))


def findings_about(name):
    return [finding for finding in rand()["findings"] if name in finding]


def test_an_estimate_gives_way_to_the_real_fee_and_the_balance_is_compared(outside, board, finance):
    outside.give(board, 200_00, "payfast", "eft")
    [payfast] = [each for each in rand()["held"] if each["name"] == "PayFast"]
    assert (fees(), payfast["note"]) == ([(9_66, True)], "after R9.66 of estimated fees")

    for _ in range(2):
        read("payfast")

    assert (fees(), total_in("provider_charges")) == ([(4_60, False)], -4_60)
    assert findings_about("PayFast") == []

    outside.control("payfast/withdrawals", cents=50_00, type="FUNDS_SENT")
    read("payfast")
    assert "R50 out at payfast" in finance.worklist("provider_lines")
    finance.does(ProviderLine.objects.get(kind="unexplained"), "explain", kind="capital")
    assert findings_about("ayFast") == []

    pay(start(board, 100_00))  # which PayFast knows nothing of
    read("payfast")
    assert findings_about("PayFast") == ["PayFast says that it holds R94.02 less than the books."]

    outside.control("payfast", faults=["500"], notify="never")
    read("payfast")
    assert "PayFast could not be read: PayFast answered 500." in rand()["findings"]


def test_a_snapscan_batch_gets_its_fee_from_the_bank_unless_that_is_far_from_the_price(
    outside, board, bank, finance
):
    for cents in (200_00, 100_00):
        outside.give(board, cents, "snapscan")
    outside.control("snapscan/settle")
    read("snapscan")
    [reference] = ExpectedLine.objects.get().references

    line = shows(bank, 250_00, f"SNAPSCAN {reference}")

    assert (line.category, fees()) == ("", [(6_79, True), (3_39, True)])
    finance.does(line, "match", key=ExpectedLine.objects.get().pk)
    assert (total_in("provider_charges"), total_in("provider", "in_transit")) == (-50_00, 0)
    finance.does(line, "undo")
    assert fees() == [(6_79, True), (3_39, True)]
    assert shows(bank, 291_00, f"SNAPSCAN {reference}").category == "expected"
    assert (fees(), total_in("provider_charges")) == ([(6_00, False), (2_99, False)], -9_00)


def test_a_fall_in_chips_balance_is_in_transit_and_then_missing(outside, time_machine):
    ringgit = bank_account(0, currency="MYR")
    board = BoardFactory(partner__currency="MYR")
    outside.give(board, 200_00, "chip", "visa", email="guest@example.com")
    outside.control("chip/settle")
    read("chip")

    def position():
        return proof.prove()[1].as_json()

    held = {each["name"]: each["cents"] for each in position()["held"] if each["cents"]}
    assert held == {"CHIP, reserve": 20_00, "CHIP, on its way": 175_68}

    time_machine.move_to(timezone.now() + timedelta(days=6))
    shows_nothing(ringgit)
    assert "CHIP says that it holds RM175.68 less than the books." in position()["findings"]
    assert shows(ringgit, 175_68, "CREDIT").provider == "chip"
    assert (position()["held_cents"], position()["not_counted"]) == (195_68, {})


@pytest.mark.parametrize(
    ("name", "cents"), [("Ozow", 193_44), ("SnapScan", 193_21), ("Paystack", 192_18)]
)
def test_a_payment_that_is_never_settled_stops_counting(outside, board, time_machine, name, cents):
    pay(start(board, 200_00, provider=name.lower()))
    assert rand()["not_counted"] == {}

    time_machine.move_to(timezone.now() + timedelta(days=10))

    assert rand()["not_counted"] == {f"Never settled by {name}": cents}
    assert findings_about(f"{name} has not settled a payment of R200")


def test_a_snapscan_deposit_with_no_reference_can_be_matched_by_hand(outside, board, bank, finance):
    outside.give(board, 300_00, "snapscan")
    outside.control("snapscan/settle")
    read("snapscan")

    line = shows(bank, 291_00, "CREDIT")
    finance.does(line, "match", key=ExpectedLine.objects.get().pk)

    assert fees() == [(9_00, False)]


@pytest.mark.parametrize("variant", ["", "null_fees"])
def test_paystack_closes_to_the_cent_with_a_refund_and_a_lost_dispute(
    outside, board, bank, variant
):
    outside.control("paystack", variant=variant, notify="never")
    outside.give(board, 333_33, "paystack", "capitec_pay", email="guest@example.com")
    for action, cents in (("refund", 50_00), ("chargeback", None)):
        gift = outside.give(board, 200_00, "paystack", email="guest@example.com")
        outside.control(f"paystack/payments/{gift.reference}/{action}", cents=cents)
    compare(registry.find("paystack", "live"))
    theirs = outside.control("paystack/settle")

    read("paystack")

    assert theirs["settled_cents"] == 333_33 + 150_00 - 7_68 - 2 * 7_82
    assert shows(bank, theirs["settled_cents"], "PAYSTACK SETTLEMENT").category == "expected"
    assert (total_in("provider"), total_in("provider_charges")) == (0, -theirs["fees_cents"])
    assert [is_estimate for _cents, is_estimate in fees()] == [False] * 3
    assert findings_about("Paystack") == []
