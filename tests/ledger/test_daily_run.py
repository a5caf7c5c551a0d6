"""The daily check of the books reads what has changed, and everything when it has to."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import timedelta

import pytest
from django.db import connection, transaction
from django.db.models import F
from django.utils import timezone

from apps.boards.models import DreamBoard
from apps.contributions.models import Contribution, Payment
from apps.contributions.refunds.services import refund_contribution
from apps.core import audit
from apps.core.audit import SYSTEM
from apps.core.models import AuditEntry
from apps.core.tasks import clean_up
from apps.ledger import services as ledger
from apps.ledger.accounts import FEES, LOSSES, Kind
from apps.ledger.models import Entry, Line, Verification
from apps.ledger.verification import changes, runs, verify, verify_daily
from apps.ledger.verification.changes import take_checkpoint
from apps.ledger.verification.registry import CHECKS
from apps.ledger.verification.runs import differences_since
from apps.payouts.closing import close_board
from apps.payouts.models import Payout
from apps.payouts.services import confirm_payout
from apps.rewards.models import Action
from apps.wallets.models import Adjustment
from benchmarks.speed.seeding import copy_sql
from tests.ledger.damage import execute, update, without_triggers
from tests.ops.actions import cash as treasury
from tests.ops.actions import core, donations, invoices, recovery
from tests.support import cash, rewards, wallets
from tests.support.factories import BoardFactory, PartnerFactory, give, start

pytestmark = pytest.mark.django_db


@pytest.fixture
def wait(time_machine):
    """Move the clock on, by a day unless told otherwise."""
    time_machine.move_to(timezone.now(), tick=True)
    return lambda days=1: time_machine.shift(timedelta(days=days, minutes=1))


def gift():
    return give(BoardFactory())


def purchase():
    return wallets.bought(wallets.allowed(wallets.funded(), PartnerFactory()))


def action():
    rewards.with_rewards(partner := PartnerFactory())
    rewards.reward(partner)
    return Action.objects.get()


def paid_by_partner(partner=None):
    board = give(BoardFactory(partner=partner or PartnerFactory())).board
    payout = close_board(board_id=board.pk, actor=SYSTEM).payouts.get()
    actor = audit.Actor("api_key", "key_1")
    return confirm_payout(payout_id=payout.pk, external_ref="Card 1", actor=actor)


def bank_line():
    return cash.shows(cash.bank_account(), 100_00)


def more(field):
    return {field: F(field) + 1}


# A record, and for each change to it the start of what the daily run must then say.
CASES = {
    "board": (lambda: gift().board, [(more("pot_cents"), "the pot after", "pot_cents")]),
    "contribution": (
        gift,
        [
            (more("amount_cents"), "the amount kept", "raised_cents"),
            (more("fee_cents"), "the fee", "fee_cents"),
        ],
    ),
    "payment": (
        lambda: gift().payments.get(),
        [(more("amount_cents"), "the amount is", "the amount kept")],
    ),
    "refund": (core.manual_refund, [(more("amount_cents"), "the amount is", "refunded_cents")]),
    "payout": (
        paid_by_partner,
        [
            ({**more("net_cents"), **more("gross_cents")}, "the amount paid is", "pot_cents"),
            ({"reimbursement": "", "status": "pending"}, "it has a time", "the amount paid by us"),
            ({"rail": "paystack_balance"}, "a rail has paid it"),
        ],
    ),
    "batched payout": (
        lambda: donations.batch().payouts.get(),
        [({"status": "pending"}, "it is open")],
    ),
    "payout to a wallet": (recovery.credited_payout, [({"status": "failed"}, "it is completed")]),
    "purchase": (purchase, [({"status": "pending"}, "the amount reserved", "the balance is out")]),
    "withdrawal": (
        lambda: wallets.withdrawn(wallets.funded()),
        [(more("amount_cents"), "the amount reserved", "the balance is 90000")],
    ),
    "invoice's transfer": (
        lambda: invoices.overpaid_invoice().transfers.get(),
        [(more("micros"), "received_micros")],
    ),
    "reward": (action, [(more("points"), "points", "distributed", "what it has given")]),
    "reward's owner": (lambda: action().awards.get().user, [(more("balance"), "balance")]),
    "bank line": (
        bank_line,
        [(more("cents"), "the balance is out"), ({"category": "expected"}, "the amount that was")],
    ),
    "top-up": (
        treasury.lost_top_up,
        [(more("cents"), "the amount put in transit", "the top-ups on their way")],
    ),
    "provider's line": (treasury.rail_credit, [(more("cents"), "the amount taken")]),
    "USDT sweep": (
        treasury.sweep_that_was_not_found,
        [({"from_wallet_micros": 1}, "the change in our wallet")],
    ),
}


def assert_found(checkpoint, *problems):
    found = [line.partition(": ")[2] for line in differences_since(checkpoint)]
    assert [each for each in problems if not any(f.startswith(each) for f in found)] == [], found


@pytest.mark.parametrize(("make", "damages"), CASES.values(), ids=CASES)
def test_an_old_record_that_a_service_changes_is_checked_with_all_that_it_affects(
    wait, make, damages
):
    before = take_checkpoint()
    record = make()
    assert list(differences_since(before)) == []
    wait()
    checkpoint = take_checkpoint()
    audit.record("changed", record, actor=SYSTEM)

    for values, *problems in damages:
        with without_triggers():
            update(record, **values)

            assert_found(checkpoint, *problems)


def test_new_rows_and_entries_are_checked_though_no_audit_entry_names_them(wait):
    board, other = BoardFactory.create_batch(2)
    partner_wallet = purchase().partner_wallet
    wait()
    checkpoint = take_checkpoint()

    update(start(BoardFactory()), status="completed")
    ledger.post("mistake", other, ledger.Move(1, "ZAR", LOSSES, Kind.POT.of(board.pk)))
    entry = ledger.post("stray", other, ledger.Move(1, "MYR", FEES, partner_wallet.account))
    with without_triggers():
        AuditEntry.objects.filter(pk__gt=checkpoint.last_audit_id).delete()
        entry.lines.filter(amount__lt=0).delete()

        assert_found(
            checkpoint,
            *("the amount kept", "the pot after fees", "the recorded losses"),
            *("the balance is out by 1", "it has lines of another currency"),
            *("the number of lines", "its MYR lines add up to 1"),
        )


def summary(run):
    return ("full" if run.is_full else "daily", run.difference_count)


def test_the_first_run_is_full_and_so_is_one_each_week_which_finds_damage_to_old_rows(wait):
    old = gift()
    wait()
    Verification.objects.create(difference_count=0, created_at=old.created_at)  # as 1.0.0 stored it
    clean_up()
    update(old.board, raised_cents=1)

    for days in (0, 1, 5, 1):
        wait(days)
        clean_up()

    assert [summary(run) for run in Verification.objects.order_by("pk")[1:]] == [
        *[("full", 0), ("daily", 0), ("daily", 0), ("full", 2)]
    ]


def test_a_difference_stays_reported_until_it_is_mended(wait):
    verify()
    board = gift().board
    update(board, contribution_count=2)
    results = []

    for day in range(4):
        if day == 2:
            update(board, contribution_count=1)
        wait()
        results.append(summary(verify_daily()))

    assert results == [("full", 1), ("full", 1), ("full", 0), ("daily", 0)]


def test_a_run_that_crashed_leaves_its_rows_to_the_next(wait, monkeypatch):
    verify()
    update(gift().board, contribution_count=2)
    wait()
    with monkeypatch.context() as patch:
        patch.setattr(changes, "changed_since", lambda checkpoint: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            verify_daily()
    wait()

    assert summary(verify_daily()) == ("full", 1)


def test_a_daily_run_does_not_hide_what_a_full_one_found_meanwhile(wait, monkeypatch):
    board = gift().board
    wait()
    verify()
    update(board, contribution_count=2)

    def beside_a_full_run(checkpoint):
        yield from differences_since(checkpoint)
        verify()

    monkeypatch.setattr(runs, "differences_since", beside_a_full_run)

    assert summary(verify_daily()) == ("full", 1)


@pytest.mark.parametrize("event", ["release", "migration", "restore", "clock set back"])
def test_everything_is_read_after(wait, settings, event):
    verify()
    if event == "release":
        settings.VERSION = "99.0.0"
    elif event == "migration":
        execute("INSERT INTO django_migrations (app, name, applied) VALUES ('a', 'b', now())")
    elif event == "restore":  # which writes each row again
        execute("UPDATE django_migrations SET name = name")

    wait(-1 if event == "clock set back" else 1)

    assert verify_daily().is_full


def test_a_transaction_that_commits_after_a_run_is_seen_by_the_next(transactional_db, monkeypatch):
    monkeypatch.setattr(changes, "OVERLAP", timedelta())
    late, other = gift().board, gift().board
    has_written, may_commit = threading.Event(), threading.Event()

    def commit_late():
        with closing(connection), transaction.atomic():
            update(late, contribution_count=2)
            audit.record("changed", late, actor=SYSTEM)
            has_written.set()
            may_commit.wait(30)

    with ThreadPoolExecutor(1) as thread:
        writing = thread.submit(commit_late)
        assert has_written.wait(30)
        give(other)  # with higher ids, which commit first
        assert summary(verify()) == ("full", 0)
        may_commit.set()
        writing.result()

    assert summary(verify_daily()) == ("full", 1)


def rows_read():
    """Return the rows and index entries that this transaction has read from ChipIn's tables."""
    [(count,)] = execute(
        "SELECT sum(pg_stat_get_xact_tuples_returned(oid)) FROM pg_class "
        "WHERE relnamespace = 'public'::regnamespace"
    )
    return int(count)


def test_a_daily_run_reads_no_more_for_four_times_the_old_data(wait, partner):
    paid_by_partner(partner)
    models = [DreamBoard, Contribution, Payment, Payout, Adjustment, Entry, Line, AuditEntry]
    patterns = {model: list(model.objects.values_list("pk", flat=True)) for model in models}
    counts = []

    for copies in (300, 1200):
        with without_triggers():
            for model, ids in patterns.items():
                execute(copy_sql(model, is_new=False), [1, copies, ids])
                execute(f"ANALYZE {model._meta.db_table}")
            wait()
            checkpoint = take_checkpoint()
            paid_by_partner(partner)
            before = rows_read()
            take_checkpoint()
            assert list(differences_since(checkpoint)) == []
            counts.append(rows_read() - before)

    assert 0 < counts[1] <= 1.2 * counts[0], counts
    assert counts[1] < 1200, "fewer than any one table holds"


def test_a_refund_of_an_old_gift_has_its_rewards_campaign_checked(wait, board):
    campaign = rewards.with_rewards(board.partner)
    rewarded = give(board, donation_link=rewards.link_to(board, external_user_id="thandi"))
    wait()
    checkpoint = take_checkpoint()
    refund_contribution(contribution_id=rewarded.pk, amount_cents=50_00, actor=SYSTEM)

    update(campaign, **more("distributed"))

    assert_found(checkpoint, "distributed")


def test_no_cached_rule_holds_the_time_at_which_it_was_built(wait):
    def values(rules):
        return [rule.rows.query.sql_with_params()[1] for rule in rules]

    before = [values(check.rules) for check in CHECKS]
    wait()

    for check, earlier in zip(CHECKS, before, strict=True):
        assert (values(check.build()) != earlier) == check.reads_clock, check.build


def test_an_old_refund_whose_job_ends_unpaid_is_found_though_nothing_names_it(wait):
    refund = core.manual_refund()
    wait()
    checkpoint = take_checkpoint()

    update(refund, state="done")

    assert list(differences_since(checkpoint)) == [
        f"{refund.pk}: it is owed, but no one will send it"
    ]
