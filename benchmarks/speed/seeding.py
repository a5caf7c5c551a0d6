"""Seeds many boards fast: five are made through the services, and the database copies them.

One in five is open, and the rest are paid out. Each has 20 contributions, with their payments,
ledger entries, events and audit entries, so that verify_books passes on the copies.
"""

import os
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from functools import partial
from typing import Any

from django.db import connection, transaction
from django.db.models import Model

from apps.boards.api.serializers import NewDreamBoardSerializer
from apps.boards.models import DreamBoard
from apps.boards.services import create_board
from apps.contributions.booking import book_internal_payment
from apps.contributions.checkout import start_contribution
from apps.contributions.models import Contribution, Payment
from apps.core.audit import SYSTEM
from apps.core.models import AuditEntry, Mail
from apps.events.models import Event
from apps.ledger.models import Entry, Line
from apps.partners.models import BUILT_IN_PARTNER_ID, Partner
from apps.payouts.closing import close_board
from apps.payouts.models import Payout
from apps.payouts.services import confirm_payout
from benchmarks.partners import new_board

PATTERNS, CONTRIBUTIONS_EACH = 5, 20
_ID_COLUMNS = {"id", "board_id", "contribution_id", "entry_id", "payout_id", "subject_id", "owner"}
_NUMBERED = {
    "slug": "left(slug, -7) || lpad(n::text, 7, '0')",
    "reference": "left(reference, 13) || lpad(n::text, 7, '0')",
    "provider_ref": "provider_ref || n",
    "payout_email": "n || payout_email",
    # Spread evenly over the last year, whatever the number of copies.
    "created_at": "created_at - (n * 0.618034 - floor(n * 0.618034)) * interval '365 days'",
    # A copy's payload would be a gigabyte that no measurement here reads.
    "data": "'{}'::jsonb",
    "announced_at": "now()",
    # As if the cleanup job had already erased the old ones.
    "erased_at": "ended_at",
}


class Seeder:
    def __init__(self, partner: Partner) -> None:
        for number in range(PATTERNS):
            _make_pattern(partner, is_open=number == 0)
        Mail.objects.all().delete()
        # The slowest to copy come first, so that the threads end together.
        models: list[Any] = [
            Contribution,
            Line,
            Event,
            AuditEntry,
            Payment,
            Entry,
            DreamBoard,
            Payout,
        ]
        self.patterns = {
            model: list(model.objects.values_list("pk", flat=True)) for model in models
        }
        self.copies = 1

    def grow_to(self, boards: int) -> None:
        """Add boards from all over the last year."""
        self._copy(boards // PATTERNS - self.copies, is_new=False)

    def add_new(self, boards: int) -> None:
        """Add boards that were made and paid for just now."""
        self._copy(boards // PATTERNS, is_new=True)

    def _copy(self, copies: int, *, is_new: bool) -> None:
        first, self.copies = self.copies + 1, self.copies + copies
        copy = partial(self._copy_table, first=first, is_new=is_new)
        with ThreadPoolExecutor(min(os.cpu_count() or 1, 4)) as threads:
            list(threads.map(copy, self.patterns))
        with connection.cursor() as cursor:
            cursor.execute("VACUUM ANALYZE")
            cursor.execute("CHECKPOINT")

    def _copy_table(self, model: Any, *, first: int, is_new: bool) -> None:
        table = model._meta.db_table
        with closing(connection), transaction.atomic(), connection.cursor() as cursor:
            # No triggers: verify_books checks the copies instead.
            cursor.execute("SET LOCAL session_replication_role = replica")
            cursor.execute(copy_sql(model, is_new), [first, self.copies, self.patterns[model]])
            if column := getattr(model, "tallied_by", None):
                cursor.execute("DELETE FROM core_tally WHERE list = %s", [table])
                cursor.execute(
                    f"INSERT INTO core_tally (list, partner_id, mode, value, count) "  # noqa: S608
                    f"SELECT '{table}', partner_id, mode, {column}, count(*) "
                    f"FROM {table} GROUP BY 2, 3, 4"
                )


def add_due_payouts(count: int) -> None:
    """Create payouts that are due for ops to pay."""
    built_in = Partner.objects.get(pk=BUILT_IN_PARTNER_ID)
    for _ in range(count):
        board = _board_with_gifts(built_in, 1)
        # A gift card is not due until its address is confirmed.
        DreamBoard.objects.filter(pk=board.pk).update(payout_email_confirmed_at=board.created_at)
        close_board(board_id=board.pk, actor=SYSTEM)
    Mail.objects.all().delete()


def _make_pattern(partner: Partner, *, is_open: bool) -> None:
    board = _board_with_gifts(partner, CONTRIBUTIONS_EACH)
    if not is_open:
        for payout in close_board(board_id=board.pk, actor=SYSTEM).payouts.all():
            confirm_payout(payout_id=payout.pk, external_ref="SAMPLE", actor=SYSTEM)


def _board_with_gifts(partner: Partner, count: int) -> DreamBoard:
    body = NewDreamBoardSerializer(data=new_board())
    body.is_valid(raise_exception=True)
    board = create_board(partner=partner, mode="live", actor=SYSTEM, **body.validated_data)
    for number in range(count):
        gift = start_contribution(
            board=board,
            provider="test",
            amount_cents=200_00,
            contributor_name=f"Guest {number}",
            actor=SYSTEM,
        )
        book_internal_payment(gift, actor=SYSTEM)
    return board


def copy_sql(model: type[Model], is_new: bool) -> str:
    """Return the statement that copies rows. It takes the first and last number, and their ids."""
    values = {}
    for field in model._meta.concrete_fields:
        column = str(field.column)
        if field.get_internal_type() == "BigAutoField":
            continue
        values[column] = _NUMBERED.get(column, f'"{column}"')
        if is_new and column == "created_at":
            values[column] = "now()"
        if column in _ID_COLUMNS:
            # The number takes the place of the id's time, or of its end if it is to stay new.
            start = f"length({column}) - 6" if is_new else f"strpos({column}, '_') + 1"
            numbered = f"overlay({column} placing lpad(n::text, 7, '0') from {start})"
            values[column] = f"CASE WHEN length({column}) > 24 THEN {numbered} ELSE {column} END"
    table, columns = model._meta.db_table, ", ".join(f'"{column}"' for column in values)
    return (
        f"INSERT INTO {table} ({columns}) SELECT {', '.join(values.values())} "  # noqa: S608
        f"FROM generate_series(%s::int, %s::int) AS n, {table} WHERE id = ANY(%s) ORDER BY n"
    )
