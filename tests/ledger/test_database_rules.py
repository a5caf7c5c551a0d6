"""Tests the ledger's database rules with real commits, since the balance is checked at commit."""

import pytest
from django.core.management import CommandError, call_command
from django.db import IntegrityError, connection, transaction

from apps.boards.models import DreamBoard
from apps.contributions.models import Contribution, Payment
from apps.core.audit import SYSTEM
from apps.core.models import AuditEntry
from apps.ledger import services as ledger
from apps.ledger.accounts import FEES, PAID_OUT
from apps.ledger.models import Entry, Line
from apps.payouts.closing import close_board
from apps.payouts.models import Payout
from tests.support.factories import give

pytestmark = pytest.mark.django_db(transaction=True)


def write_entry(board, *lines, line_count=None):
    with transaction.atomic():
        entry = Entry.objects.create(
            **board.tenant.columns,
            kind="test",
            subject_id=board.pk,
            line_count=line_count or len(lines),
        )
        for amount, unit in lines:
            Line.objects.create(entry=entry, account="fees", unit=unit, amount=amount)
    return entry


def test_a_balanced_entry_may_hold_several_units(board):
    write_entry(board, (5, "ZAR"), (-5, "ZAR"), (7, "USDT"), (-7, "USDT"))

    assert Line.objects.count() == 4


@pytest.mark.parametrize(
    ("lines", "line_count"),
    [
        ([(5, "ZAR"), (-4, "ZAR")], None),
        ([(5, "ZAR"), (-5, "MYR")], None),
        ([(0, "ZAR"), (0, "ZAR")], None),
        ([], 2),
    ],
)
def test_an_unbalanced_or_empty_entry_is_refused(board, lines, line_count):
    with pytest.raises(IntegrityError):
        write_entry(board, *lines, line_count=line_count)

    assert not Entry.objects.exists()


def test_lines_cannot_be_added_later_even_in_balanced_pairs(board):
    entry = write_entry(board, (5, "ZAR"), (-5, "ZAR"))

    with pytest.raises(IntegrityError, match="lines it declared"):
        Line.objects.bulk_create(
            Line(entry=entry, account="fees", unit="ZAR", amount=n) for n in (1, -1)
        )


@pytest.mark.parametrize(
    "statement",
    [
        "UPDATE ledger_line SET amount = -amount",
        "UPDATE ledger_entry SET kind = 'other'",
        "DELETE FROM ledger_line",
        "DELETE FROM ledger_entry",
        "ALTER TABLE ledger_line ENABLE TRIGGER refuse_truncate; TRUNCATE ledger_line",
        "UPDATE core_auditentry SET reason = 'it was not me'",
        "DELETE FROM core_auditentry",
    ],
)
def test_the_books_and_the_audit_trail_cannot_be_altered(board, statement):
    write_entry(board, (5, "ZAR"), (-5, "ZAR"))

    with (
        pytest.raises(IntegrityError, match="append-only"),
        transaction.atomic(),
        connection.cursor() as cursor,
    ):
        cursor.execute(statement)

    assert (Line.objects.count(), AuditEntry.objects.count()) == (2, 1)


def test_a_subject_is_booked_once_for_each_kind(board):
    move = ledger.Move(5, "ZAR", FEES, PAID_OUT)
    ledger.post("test", board, move)

    with pytest.raises(IntegrityError, match="booked_once"):
        ledger.post("test", board, move)


@pytest.mark.parametrize(
    ("model", "tampering", "expected"),
    [
        (DreamBoard, {"raised_cents": 20001}, "raised_cents is 20001, and should be 20000"),
        (DreamBoard, {"contribution_count": 2}, "contribution_count is 2"),
        (DreamBoard, {"fee_cents": 0}, "fee_cents is 0"),
        (DreamBoard, {"pot_cents": 1}, "the pot after fees is 1"),
        (Contribution, {"status": "failed"}, "the amount kept is 0"),
        (Contribution, {"fee_cents": 1}, "the fee is 1"),
        (Payment, {"amount_cents": 30000}, "the amount is 30000"),
        (Payment, {"refunded_cents": 5}, "refunded_cents is 5"),
        (Payout, {"status": "completed"}, "the amount paid is 19400"),
        (Payout, {"net_cents": 19500, "fee_cents": 500}, "the amount still owed is 19500"),
    ],
)
@pytest.mark.slow
def test_verify_books_names_each_total_that_was_tampered_with(
    board, capsys, model, tampering, expected
):
    give(board, 200_00)
    close_board(board_id=board.pk, actor=SYSTEM)
    call_command("verify_books")
    assert capsys.readouterr().out == "The books are in order.\n"

    model.objects.update(**tampering)

    with pytest.raises(CommandError) as failure:
        call_command("verify_books")
    assert failure.value.returncode == 1
    assert expected in capsys.readouterr().out
