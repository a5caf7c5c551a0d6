"""Top-ups of the transfer balance, from our bank to Paystack's simulator."""

from datetime import timedelta
from itertools import permutations

import pytest
from django.db import transaction
from django.urls import reverse
from django.utils import timezone

from apps.core.audit import SYSTEM
from apps.core.errors import Conflict
from apps.ledger.verification import differences
from apps.treasury import expectations, top_ups
from apps.treasury.matching.automatic import match_lines
from apps.treasury.models import BankLine, ExpectedLine, ProviderLine
from tests.support.books import total_in
from tests.support.cash import rand, shows
from tests.support.transfer_balance import LABEL, findings, held, surplus


def record(cents=5000_00):
    top_up = top_ups.record_top_up(cents=cents, actor=SYSTEM)
    match_lines()
    return top_up


@pytest.mark.parametrize("variant", ["", "fee_rows"])
def test_a_top_up_costs_only_its_charge_in_any_order(paystack, bank, variant):
    paystack.behave(variant)
    paystack.control("top-up", cents=5000_00)
    steps = {"record": record, "bank": lambda: shows(bank, -5000_00), "rail": paystack.read}

    for order in permutations(steps):
        with transaction.atomic():
            for count, step in enumerate(order, start=1):
                steps[step]()
                done = order[:count]
                # With no record, nothing says that the debit is still ours.
                is_debit_lost = "bank" in done and "record" not in done
                is_charged = "rail" in done and ("record" in done or bool(variant))
                assert surplus() == 10_000_00 - 5000_00 * is_debit_lost - 50_00 * is_charged, done
                assert list(differences()) == []
            assert held() == {LABEL: 4950_00, str(bank): 5000_00}
            assert (findings(), total_in("provider_charges")) == ([], -50_00)
            assert total_in("capital") == 0
            transaction.set_rollback(True)


def test_finance_records_one_from_a_link_and_its_reference_picks_the_banks_line(
    paystack, bank, finance
):
    url = reverse("admin:cash-transfer-top-up")
    assert url in finance.get("/admin/cash/").text
    assert not finance.form_at(f"{url}?cents=lots").get("amount")
    earlier = record(1234_56)

    finance.submit(f"{url}?cents=123456")

    top_up = ExpectedLine.objects.exclude(pk=earlier.pk).get()
    assert top_up.references[0] in finance.get("/admin/cash/").text
    assert list(shows(bank, -1234_56, f"PAYSTACK {top_up.references[0]}").expected.all()) == [
        top_up
    ]


def test_only_finance_can_record_one(paystack, support):
    assert support.get(reverse("admin:cash-transfer-top-up")).status_code == 403


def test_none_can_be_recorded_without_a_rail(bank):
    with pytest.raises(Conflict, match="not set up"):
        record()


def test_a_mistaken_one_is_cancelled_but_not_once_it_has_arrived(paystack, bank, finance):
    mistaken, real = record(700_00), record(5000_00)
    paystack.control("top-up", cents=5000_00)
    paystack.read()

    finance.does(mistaken, "dismiss", outcome="cancelled")
    with pytest.raises(Conflict):
        expectations.set_outcome(expected_id=real.pk, outcome="cancelled", actor=SYSTEM)
    finance.does(real, "dismiss", outcome="capital")

    assert held() == {LABEL: 4950_00, str(bank): 10_000_00}
    assert (total_in("capital"), findings()) == (5000_00, [])


def test_one_that_never_arrives_is_named_not_counted_and_written_off(
    paystack, bank, finance, time_machine
):
    lost, _never_paid = record(), record(700_00)
    line = shows(bank, -5000_00, lost.references[0])
    time_machine.move_to(timezone.now() + timedelta(days=5), tick=True)
    assert surplus() == 10_000_00  # until Paystack has been asked

    paystack.read()

    assert findings() == [f"{lost} has left the bank, and has not arrived."]
    assert rand()["not_counted"] == {"Top-ups that never reached Paystack": 5000_00}
    assert surplus() == 5000_00
    finance.sign_in()
    assert "Give up on it" in finance.worklist("lost_top_ups")

    finance.does(lost, "write_off_top_up")

    assert BankLine.objects.get(pk=line.pk).category == "write_off"
    assert (findings(), surplus(), total_in("write_offs")) == ([], 5000_00, -5000_00)


def test_finance_explains_one_that_nobody_recorded_and_can_take_that_back(paystack, bank, finance):
    paystack.control("top-up", cents=5000_00)
    paystack.read()
    shows(bank, -5000_00)
    credit = ProviderLine.objects.get()
    assert "It is a top-up" in finance.worklist("provider_lines")
    for wrong in ("4949.99", "50000"):
        assert finance.do(credit, "explain_as_top_up", amount=wrong).status_code == 400

    finance.does(credit, "explain_as_top_up")
    match_lines()
    assert (findings(), surplus()) == ([], 9950_00)

    finance.does(credit, "explain", kind="capital")
    paystack.read()
    assert (held()["Top-ups on their way"], total_in("provider_charges")) == (5000_00, 0)

    finance.does(credit, "explain_as_top_up")
    assert (ExpectedLine.objects.count(), surplus(), total_in("capital")) == (1, 9950_00, 0)


@pytest.mark.parametrize(
    ("recorded", "credited", "is_matched"),
    [
        ([1234_56], 1222_21, True),
        ([1000_00], 988_50, True),
        ([1000_00], 989_99, False),
        ([1000_00, 1000_00], 990_00, True),
        ([1000_00, 990_00], 990_00, False),
    ],
)
def test_a_credit_is_matched_only_if_it_has_one_reading(paystack, recorded, credited, is_matched):
    first, *_others = [record(cents) for cents in recorded]
    paystack.control("ledger", cents=credited)

    paystack.read()

    assert ProviderLine.objects.get(cents=-credited).top_up == (first if is_matched else None)
    assert surplus() == 10_000_00 - (recorded[0] - credited) * is_matched


def test_the_integrity_checks_notice_a_top_up_that_lost_its_credit(paystack):
    top_up = record()
    paystack.control("top-up", cents=5000_00)
    paystack.read()
    credit = ProviderLine.objects.filter(kind="top_up")

    credit.update(top_up=None)

    assert [text.partition(": ")[2] for text in differences()] == [
        "the top-up’s charge is 5000, and should be 0",
        "it is booked as a top-up, and has none",
        "the top-ups on their way are 0, and should be 500000",
    ]
    credit.update(top_up=top_up)
