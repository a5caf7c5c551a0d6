"""Lines that look like something else, and lines that only a person can match."""

import pytest

from apps.contributions.models import Payment
from apps.core.audit import SYSTEM
from apps.core.ids import bank_reference
from apps.payouts import donation_batches
from apps.payouts.closing import close_board
from apps.payouts.returns import return_payout
from apps.payouts.services import confirm_payout
from apps.treasury import capital, expectations, importing
from apps.treasury.matching.automatic import match_lines
from apps.treasury.models import ExpectedLine
from apps.treasury.statements.types import ParsedStatement, StatementLine
from tests.ops.actions import core, recovery
from tests.support.cash import days_ago, rand, shows, status_of
from tests.support.factories import give, start
from tests.support.pages import text_of


def test_a_second_payment_that_was_written_off_and_comes_back_leaves_the_payout_paid(bank, finance):
    reference = bank_reference((payout := core.payout()).pk)
    shows(bank, -194_00, reference)
    finance.does(shows(bank, -194_00, reference), "explain", category="write_off")

    assert (shows(bank, 194_00, reference).category, status_of(payout)) == ("", "completed")


def test_a_guests_reference_stops_a_match_by_amount(bank, board):
    capital.record_top_up(currency="ZAR", cents=200_00, actor=SYSTEM)

    assert shows(bank, 200_00, f"PAYMENT FROM {start(board).reference}").category == ""


def test_only_our_own_reference_marks_a_return(bank):
    payout = confirm_payout(payout_id=core.payout().pk, external_ref="ChipIn", actor=SYSTEM)
    shows(bank, -194_00, bank_reference(payout.pk))

    assert (shows(bank, 194_00, "CHIPIN FROM GOGO").category, status_of(payout)) == (
        "",
        "completed",
    )


@pytest.mark.parametrize(
    ("text", "category"), [("SCHOOL ACCOUNT FEES", ""), ("INTEREST EARNED", "bank_charge")]
)
def test_a_credit_is_ours_only_if_it_is_interest(bank, text, category):
    assert shows(bank, 900_00, text).category == category


def test_a_reversal_that_was_only_on_paper_takes_no_ones_deposit(bank):
    return_payout(payout_id=recovery.paid(core.payout()).pk, actor=SYSTEM)

    assert shows(bank, 194_00, "GOGO BIRTHDAY").category == ""


def test_a_line_goes_to_suspense_only_once(bank, finance):
    finance.does(line := shows(bank, 350_00, "GOGO"), "suspend")
    finance.does(line, "undo")

    assert "Match it to that" in text_of(finance.do(line, "suspend"))
    finance.does(line, "match", key=Payment.objects.get().pk)
    assert rand()["owed"]["suspense"] == 350_00


def test_a_donation_batch_that_comes_back_is_due_again(bank, finance):
    for _ in range(2):
        give(board := core.board(goal_cents=2000_00), 2300_00)
        close_board(board_id=board.pk, actor=SYSTEM)
    [due] = donation_batches.due_by_cause()
    batch = donation_batches.create_batch(
        cause_id=due.cause_id,
        cause_name=due.cause_name,
        currency="ZAR",
        partner_id=due.partner_id,
        actor=finance.actor,
    )
    shows(bank, -batch.total_cents, bank_reference(batch.pk))

    line = shows(bank, batch.total_cents, f"UNPAID {bank_reference(batch.pk)}")

    assert (line.expected.count(), status_of(batch)) == (2, "returned")


def test_one_debit_can_be_matched_to_several_payouts_that_add_up_to_it(bank, finance):
    for cents in (200_00, 300_00):
        recovery.paid(core.payout(cents))
    line = shows(bank, -485_00, "BATCH PAYMENT 0007")
    ids = list(ExpectedLine.objects.values_list("pk", flat=True))

    assert "does not add up" in text_of(finance.do(line, "match_several", expected_ids=ids[:1]))
    finance.does(line, "match_several", expected_ids=ids)
    assert not ExpectedLine.objects.open()


def test_a_payout_that_never_left_cannot_be_written_off(bank):
    recovery.paid(core.payout())
    rand()

    assert expectations.possible_outcomes(ExpectedLine.objects.get()) == ["capital", "opening"]


def test_lines_that_fit_nothing_cost_no_query_each(bank, django_assert_max_num_queries):
    lines = [StatementLine(days_ago(1), 100_00 + n, f"DEPOSIT {n}") for n in range(500)]
    closing_cents = 10_000_00 + sum(line.cents for line in lines)
    parsed = ParsedStatement("Test", lines, closing_cents=closing_cents)
    importing.import_statement(parsed, bank_account=bank, actor=SYSTEM)

    with django_assert_max_num_queries(15):
        match_lines()
