from datetime import timedelta

import pytest
from django.utils import timezone

from apps.contributions.models import Payment
from apps.core.ids import bank_reference
from apps.treasury.matching.automatic import match_lines
from apps.treasury.matching.references import ReferenceIndex
from apps.treasury.models import ExpectedLine
from tests.ops.actions import core, recovery, wallets
from tests.support.books import total_in
from tests.support.cash import rand, shows, shows_nothing, status_of
from tests.support.factories import start
from tests.support.mailbox import mails
from tests.support.pages import html_of, text_of
from tests.support.staff import Staff


def suggestions(staff, line):
    page = html_of(staff.get(f"/admin/treasury/bankline/{line.pk}/match/"))
    return {radio["value"]: radio.parent.text.strip() for radio in page.select("[name=key]")}


@pytest.mark.parametrize(
    ("sample", "cents"),
    [(core.payout, 194_00), (wallets.withdrawal, 100_00), (core.manual_refund, 200_00)],
)
def test_a_debit_with_the_reference_and_amount_records_it_as_paid(bank, sample, cents):
    row = sample()

    line = shows(bank, -cents, f"INTERNET PMT TO {bank_reference(row.pk).lower()} 0042")

    assert (status_of(row), line.is_automatic, line.expected.get().subject_id) == (
        "completed",
        True,
        row.pk,
    )
    assert (total_in("in_transit", "paid_out") + total_in("provider", owner="bank")) == 0


def test_a_fee_in_the_same_line_is_a_bank_charge(bank):
    payout = core.payout()

    shows(bank, -196_00, bank_reference(payout.pk), fee_cents=2_00)

    assert (status_of(payout), total_in("bank_charges")) == ("completed", -2_00)


def test_the_right_reference_with_another_amount_records_nothing(bank):
    line = shows(bank, -149_00, bank_reference((payout := core.payout()).pk))

    assert (status_of(payout), line.category) == ("pending", "")


@pytest.mark.parametrize(
    "sample", [lambda: core.payout(9000_00), lambda: core.held_board().payouts.get()]
)
def test_a_payout_that_should_not_have_been_paid_goes_to_a_person(bank, finance, sample):
    payout = sample()

    line = shows(bank, -payout.net_cents, bank_reference(payout.pk))

    assert (status_of(payout), line.category) == ("pending", "")
    assert list(suggestions(finance, line).values()) == [
        f"Record payout {bank_reference(payout.pk)} as paid"
    ]


def test_an_amount_alone_matches_only_what_was_recorded_and_has_no_rival(bank, finance):
    first, second = (recovery.paid(core.payout()) for _ in range(2))

    line = shows(bank, -194_00, "CARD PURCHASE")

    assert (line.category, set(suggestions(finance, line))) == ("", {first.pk, second.pk})
    finance.does(line, "match", key=second.pk)
    assert shows(bank, -194_00, "CARD PURCHASE").expected.get().subject_id == first.pk
    assert shows(bank, -core.payout(300_00).net_cents, "CARD PURCHASE").category == ""


def test_an_undone_match_is_not_made_again(bank, finance):
    payout = recovery.paid(core.payout())
    line = shows(bank, -194_00, bank_reference(payout.pk))

    finance.does(line, "undo")
    match_lines()

    line.refresh_from_db()
    assert (line.category, ExpectedLine.objects.get().is_open) == ("", True)
    finance.does(line, "match", key=payout.pk)


def test_a_returned_transfer_makes_the_payout_owed_again_and_asks_the_parent(bank):
    reference = bank_reference((payout := core.payout()).pk)
    shows(bank, -194_00, reference)

    line = shows(bank, 194_00, f"UNPAID {reference}")

    assert (line.category, status_of(payout), payout.error_code) == (
        "expected",
        "failed",
        "RETURNED",
    )
    assert mails("waiting for you")
    assert rand()["owed"]["payouts"] == 194_00


def test_a_second_payment_is_named_and_its_return_leaves_the_payout_paid(bank, finance):
    reference = bank_reference((payout := core.payout()).pk)
    shows(bank, -194_00, reference)
    surplus_cents = rand()["surplus_cents"]

    second = shows(bank, -194_00, reference)

    assert "seems to have been paid twice" in finance.worklist("bank_lines")
    assert rand()["surplus_cents"] == surplus_cents - 194_00
    back = shows(bank, 194_00, reference)
    assert (status_of(payout), back.category) == ("completed", "")
    for line in (second, back):
        finance.does(line, "explain", category="write_off")
    assert rand()["surplus_cents"] == surplus_cents


def test_what_was_recorded_as_paid_and_never_seen_is_listed_until_it_is_put_right(
    bank, time_machine
):
    payout = recovery.paid(core.payout())
    rand()
    time_machine.move_to(timezone.now() + timedelta(days=5))
    finance = Staff("finance")
    assert finance.worklist("not_at_the_bank") == ""  # no statement covers those days yet

    shows_nothing(bank)

    assert "is recorded as paid, and the bank does not show it" in finance.worklist(
        "not_at_the_bank"
    )
    finance.does(payout, "returned")
    rand()
    assert finance.worklist("not_at_the_bank") == ""


def test_an_unknown_credit_counts_as_owed_and_can_go_to_suspense(bank, finance):
    line = shows(bank, 350_00, "GOGO BIRTHDAY")
    assert (rand()["owed"]["suspense"], rand()["surplus_cents"]) == (350_00, 10_000_00)

    finance.does(line, "suspend")

    assert Payment.objects.in_suspense().get().amount_cents == 350_00
    assert (rand()["owed"]["suspense"], rand()["surplus_cents"]) == (350_00, 10_000_00)


def test_a_guests_own_transfer_is_suggested(bank, board, finance):
    gift = start(board)
    line = shows(bank, 200_00, f"PAYMENT FROM {gift.reference}")

    finance.does(line, "match", key=gift.pk)

    assert status_of(gift) == "completed"


def test_a_line_is_matched_only_once(bank, finance):
    line = shows(bank, -65_00, "MONTHLY ACCOUNT FEE")

    assert line.category == "bank_charge"
    assert "has just been matched" in text_of(finance.do(line, "explain", category="write_off"))


@pytest.mark.parametrize(
    ("reference", "text", "is_found"),
    [
        ("EFT 12", "payment eft-12 thanks", True),
        ("EFT 12", "EFT 123", False),
        ("PO9T4VZC6H2N", "CHIPINPO9T4 VZC6H2NX", True),
        ("1", "1", False),
    ],
)
def test_references_are_found_however_the_bank_writes_them(reference, text, is_found):
    index = ReferenceIndex()
    index.add("item", [reference])

    assert bool(index.search(text)) == is_found
