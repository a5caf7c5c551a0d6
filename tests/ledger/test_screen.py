"""The full run's fast pass must hide nothing that the checks behind it would find."""

import pytest

from apps.contributions.integrity_screen import unusual_rows
from apps.contributions.models import Contribution, Payment
from apps.contributions.refunds.services import refund_contribution
from apps.core.audit import SYSTEM
from apps.core.postgres.reading import consistent_snapshot
from apps.ledger.verification.registry import SCREENS
from apps.payouts.closing import close_board
from tests.ledger.damage import execute, without_triggers
from tests.support.factories import give, pay, start

PAYMENT = "UPDATE contributions_payment SET"
CONTRIBUTION = "UPDATE contributions_contribution SET"
CREDITS = "entry_id IN (SELECT id FROM ledger_entry WHERE kind = 'payment_credited')"
PAYOUTS = "entry_id IN (SELECT id FROM ledger_entry WHERE kind = 'payout_announced')"
BOOK_AGAIN = """
    INSERT INTO ledger_line (entry_id, account, owner, unit, amount)
        SELECT entry_id || 'x', account, owner, unit, amount FROM ledger_line;
    INSERT INTO ledger_entry (id, partner_id, mode, kind, subject_id, sequence, line_count, created_at)
        SELECT id || 'x', partner_id, mode, kind, subject_id, {}, line_count, now() FROM ledger_entry
"""  # noqa: E501
DAMAGE = [
    f"{PAYMENT} amount_cents = amount_cents + 1; {CONTRIBUTION} amount_cents = amount_cents + 1",
    f"{PAYMENT} refunded_cents = 1; {CONTRIBUTION} refunded_cents = 1",
    f"{PAYMENT} currency = 'MYR'",
    f"{PAYMENT} place = 'suspense'",
    f"{PAYMENT} unclaimed_at = now()",
    f"{PAYMENT} contribution_id = NULL",
    f"{CONTRIBUTION} status = 'completed'",
    f"{CONTRIBUTION} status = 'failed'",
    f"{CONTRIBUTION} amount_cents = amount_cents + 1",
    f"{CONTRIBUTION} refunded_cents = 1",
    f"{CONTRIBUTION} fee_cents = fee_cents + 1",
    f"{CONTRIBUTION} tip_cents = tip_cents + 1, amount_cents = amount_cents - 1 "
    "WHERE refunded_cents = 0",
    "UPDATE contributions_refund SET amount_cents = 1",
    "UPDATE ledger_entry SET line_count = 9",
    "UPDATE ledger_entry SET kind = 'other' WHERE kind = 'payment_credited'",
    "UPDATE ledger_entry SET subject_id = id",
    "UPDATE ledger_line SET amount = amount + 1 WHERE account = 'pot'",
    "UPDATE ledger_line SET unit = 'ZZZ' WHERE account = 'pot'",
    "UPDATE ledger_line SET account = 'suspense' WHERE account = 'provider'",
    "UPDATE ledger_line SET account = 'fees' WHERE account = 'pot'",
    "UPDATE ledger_line SET account = 'pot' WHERE account = 'tips'",
    *(
        f"UPDATE ledger_line SET account = '{account}', owner = "
        f"(SELECT min(id) FROM contributions_payment) WHERE amount > 0 AND {PAYOUTS}"
        for account in ("suspense", "unclaimed")
    ),
    f"DELETE FROM ledger_line WHERE {CREDITS}",
    f"DELETE FROM ledger_line WHERE {PAYOUTS}",
    "DELETE FROM ledger_entry; DELETE FROM ledger_line WHERE account = 'pot'",
    "DELETE FROM contributions_payment",
    BOOK_AGAIN.format("sequence + 1"),
    f"ALTER TABLE ledger_entry DROP CONSTRAINT booked_once; {BOOK_AGAIN.format('sequence')}",
    f"DROP INDEX contribution_paid_once; {PAYMENT} contribution_id = "
    "(SELECT min(id) FROM contributions_contribution) WHERE place = 'pot'",
]


@pytest.fixture
def payments(board):
    """Ordinary payments, with a tip and with refunds, beside an open checkout and a payout."""
    gifts = [give(board) for _ in range(4)]
    tipped = start(board, tip_cents=5_00)
    pay(tipped, amount_cents=tipped.charged_cents)
    refund_contribution(contribution_id=gifts[2].pk, amount_cents=50_00, actor=SYSTEM)
    refund_contribution(contribution_id=gifts[3].pk, actor=SYSTEM)
    start(board)
    close_board(board_id=board.pk, actor=SYSTEM)
    execute("SET CONSTRAINTS ALL IMMEDIATE")  # or no table with a check pending can be altered


def test_the_screen_passes_ordinary_payments_and_no_others(board):
    give(board)
    refund_contribution(contribution_id=give(board).pk, amount_cents=50_00, actor=SYSTEM)
    start(board)
    in_suspense = pay(start(board), amount_cents=99_00)

    with consistent_snapshot():
        unusual = [row for row in unusual_rows() if row[0] in (Payment, Contribution)]

    assert unusual == [(Payment, in_suspense.pk), (Contribution, in_suspense.contribution_id)]


def test_the_screen_hides_no_difference(payments):
    [(suspects, checks)] = SCREENS
    rules = [rule for check in checks for rule in check.rules]

    for damage in DAMAGE:
        with without_triggers(), consistent_snapshot():
            for statement in damage.split(";"):
                execute(statement)
            wrong = {(rule.model, row[0]) for rule in rules for row in rule.rows.all()}

            assert wrong, damage
            assert wrong <= set(suspects()), damage
