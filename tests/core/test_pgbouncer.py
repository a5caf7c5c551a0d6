"""ChipIn behind a real PgBouncer in transaction mode, with more clients than connections."""

import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from functools import partial

import pytest
from cryptography.fernet import Fernet
from django.core.management import call_command
from django.db import connection, transaction
from django.utils import timezone

from apps.boards.models import DreamBoard, Picture
from apps.boards.tasks import delete_abandoned_drafts_and_pictures
from apps.contributions.models import Contribution, Difference, Payment
from apps.contributions.reconciliation.daily_comparison import compare
from apps.core.models import Mail
from apps.core.postgres import reading
from apps.core.postgres.pooler import find_pooler_problem, is_behind_pooler
from apps.dashboard.erasure import erasure_time
from apps.dashboard.mails import remind_of_birthday_card
from apps.gateways import registry
from apps.ledger.verification import verify_daily
from apps.ops.cash_forms import StatementForm
from apps.payouts.closing import close_due_boards
from apps.treasury.models import BankAccount
from chipin.doctor.database import check_database
from chipin.doctor.runner import CheckFailedError
from tests.ops.actions import core
from tests.ops.test_bulk_payouts import BULK, download
from tests.support.downloads import csv_rows
from tests.support.factories import BANK_ACCOUNT, give
from tests.support.pgbouncer import through_pgbouncer
from tests.support.running import race

pytestmark = [pytest.mark.django_db(transaction=True), pytest.mark.slow]
# More than one batch, and more than the five runs after which psycopg would prepare a query.
ROWS = 7


def query(sql):
    with connection.cursor() as cursor:
        cursor.execute(sql)
        return cursor.fetchone()[0]


def other_traffic(stop):
    """Run short transactions until told to stop, and return the server processes that ran them."""
    processes = set()
    try:
        while not stop.wait(0.02):
            with transaction.atomic():
                DreamBoard.objects.filter(slug="no-such-board").exists()
                processes.add(query("SELECT pg_backend_pid() FROM pg_sleep(0.005)"))
    finally:
        connection.close()
    return processes


@pytest.fixture
def busy_pgbouncer(transactional_db, monkeypatch):
    monkeypatch.setattr(reading, "BATCH_SIZE", 2)
    stop = threading.Event()
    with through_pgbouncer(), ThreadPoolExecutor(3) as threads:
        others = [threads.submit(other_traffic, stop) for _ in range(3)]
        yield
        stop.set()
        assert len(set().union(*(other.result() for other in others))) == 2


def test_guests_pay_and_files_come_whole(busy_pgbouncer, client, own_board, finance):
    race(*[partial(give, DreamBoard.objects.get()) for _ in range(ROWS)])
    payouts = {core.payout().pk for _ in range(3)}
    finance.submit(f"{BULK}export/")

    for _ in range(ROWS):
        page = client.get(f"/dashboard/boards/{own_board.pk}/contributions.csv")
        assert [row["Amount"] for row in csv_rows(page)] == ["200.00"] * ROWS
    assert {row["Payout ID"] for row in download(finance)} == payouts
    journal = csv_rows(finance.get("/admin/statement/?journal"))
    assert {row["Record"] for row in journal} >= payouts
    assert client.get("/health/ready").json()["status"] == "ok"


def test_the_daily_comparison_and_verify_books_see_every_row(busy_pgbouncer, simulators, board):
    for _ in range(ROWS):
        give(board)
    Payment.objects.update(created_at=timezone.now() - timedelta(hours=1))

    compare(registry.find("payfast", "live"))

    assert Difference.objects.filter(kind="missing_there").count() == ROWS
    Contribution.objects.update(refunded_cents=1)
    found = verify_daily().first_differences  # a full run, since it is the first
    assert [each.pk in found for each in board.contributions.all()] == [True] * ROWS
    Contribution.objects.update(refunded_cents=0)
    assert [verify_daily().is_full for _ in range(2)] == [True, False]


def test_sweeps_and_a_change_of_key_reach_every_row(busy_pgbouncer, settings, time_machine):
    for _ in range(ROWS):
        give(core.board())
        Picture.objects.create()
    new_key = Fernet.generate_key().decode()

    time_machine.move_to(timezone.now() + timedelta(days=15), tick=True)
    close_due_boards()
    time_machine.move_to(erasure_time(DreamBoard.objects.first()) - timedelta(days=1), tick=True)
    remind_of_birthday_card()
    delete_abandoned_drafts_and_pictures()
    settings.ENCRYPTION_KEYS = [new_key, *settings.ENCRYPTION_KEYS]
    call_command("rotate_encryption")
    settings.ENCRYPTION_KEYS = [new_key]

    boards = DreamBoard.objects.values_list("status", "bank_account")
    assert list(boards) == [("closed", BANK_ACCOUNT)] * ROWS
    assert Mail.objects.filter(key__startswith="card_reminder:").count() == ROWS
    assert not Picture.objects.exists()


def test_nothing_relies_on_a_session(busy_pgbouncer):
    opening = {"opening_day": timezone.localdate(), "opening_cents": 0}
    BankAccount.objects.create(number="62000000001", currency="ZAR", **opening)

    for _ in range(ROWS):
        assert "••••0001" in str(StatementForm()["bank_account"])  # Django's own use of iterator()
        assert query("SHOW TimeZone") == "UTC"
        assert query("SELECT count(*) FROM pg_prepared_statements") == 0
    assert (is_behind_pooler(), find_pooler_problem()) == (True, None)


def test_a_pooler_that_cannot_work_is_told_apart():
    assert (is_behind_pooler(), find_pooler_problem()) == (False, None)
    with through_pgbouncer("statement"), pytest.raises(CheckFailedError, match="pool_mode"):
        check_database()
    with through_pgbouncer("session"):
        query("SELECT set_config('search_path', '', false)")  # as pg_dump does
        assert "pg_dump" in find_pooler_problem()
