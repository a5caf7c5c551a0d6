"""Payments that wait for one board together, with real threads and commits."""

from concurrent.futures import ThreadPoolExecutor

import pytest
from django.db import connection, transaction
from django.test.utils import CaptureQueriesContext

from apps.boards.models import DreamBoard
from apps.contributions import batches, receipts
from apps.contributions.models import Contribution, Payment
from apps.contributions.payment_updates import apply_payment_update
from apps.core.models import AuditEntry, Mail
from apps.core.monitoring.request_ids import current_request_id
from apps.dashboard.models import ContributionNews
from apps.events.models import Event
from apps.gateways.payfast import PayFast
from apps.gateways.types import Outcome, PaymentUpdate
from apps.webhooks.models import Delivery, Endpoint
from tests.support.factories import start
from tests.support.running import assert_books_in_order, eventually

pytestmark = pytest.mark.django_db(transaction=True)


def paid(board, cents=200_00, *, payment_id=None, sent_cents=None, **details):
    reference = start(board, cents, provider="payfast", **details).reference
    amount_cents = sent_cents or cents
    return PaymentUpdate(Outcome.PAID, reference, payment_id or reference, amount_cents, "ZAR")


def report_together(board, updates):
    """Report each on its own thread, in order, while the board is locked.

    Return each thread's number of queries, or its exception.
    """

    def report(update):
        current_request_id.set(update.reference)
        try:
            with CaptureQueriesContext(connection) as queries:
                apply_payment_update(PayFast("live", {}), update)
            return len(queries)
        finally:
            connection.close()

    def arrived():
        queue = batches._queues.get(board.pk)
        return queue and queue._is_booking + len(queue._waiting)

    reports = []
    with ThreadPoolExecutor(len(updates)) as threads, transaction.atomic():
        DreamBoard.objects.lock(board.pk)
        for update in updates:
            reports.append(threads.submit(report, update))
            eventually(lambda: arrived() == len(reports))
    board.refresh_from_db()
    return [each.exception() or each.result() for each in reports]


def events_in_order():
    """Return the payments' events, each as its type and the total that it shows."""
    events = Event.objects.exclude(type="dreamboard.created").order_by("created_at")
    return [(event.type, event.data["dream_board"]["raised_cents"]) for event in events]


def test_a_batch_costs_the_queries_of_one_payment_and_gives_each_its_own_records(board):
    Endpoint.objects.create(**board.tenant.columns, url="https://a.test", events=["*"], secret="s")
    [alone] = report_together(board, [paid(board)])
    ContributionNews.objects.all().delete()
    updates = [paid(board) for _ in range(4)]

    assert report_together(board, updates) == [alone, 1, 1, 1]

    assert events_in_order() == [("contribution.received", n * 200_00) for n in range(1, 6)]
    assert (Delivery.objects.count(), ContributionNews.objects.count()) == (5, 1)
    requests = AuditEntry.objects.filter(action="contribution.completed")
    assert set(requests.values_list("subject_id", "request_id")) == set(
        Contribution.objects.values_list("pk", "reference")
    )
    assert_books_in_order()


def test_the_goal_is_announced_right_after_the_payment_that_reached_it(board):
    report_together(board, [paid(board, 1000_00, email=f"{n}@example.com") for n in range(4)])

    assert events_in_order() == [
        *(("contribution.received", cents) for cents in (1000_00, 2000_00, 3000_00)),
        ("pot.funded", 3000_00),
        ("contribution.received", 4000_00),
    ]
    assert Mail.objects.filter(key__startswith="receipt:").count() == 4
    assert_books_in_order()


def test_a_repeat_a_second_payment_and_a_wrong_amount_in_a_batch_are_not_credited(board):
    first = paid(board)
    second = PaymentUpdate(Outcome.PAID, first.reference, "another", 200_00, "ZAR")

    report_together(board, [first, first, second, paid(board, sent_cents=5_00), paid(board)])

    assert board.raised_cents == 400_00
    problems = sorted(Payment.objects.values_list("problem", flat=True))
    assert problems == ["", "", "paid_twice", "wrong_amount"]
    assert_books_in_order()


def test_a_providers_id_that_is_reported_for_two_contributions_is_booked_once(board):
    report_together(board, [*(paid(board, payment_id="same") for _ in range(2)), paid(board)])

    assert (board.raised_cents, Payment.objects.count()) == (400_00, 2)
    assert_books_in_order()


def test_a_payment_that_crashes_takes_no_other_with_it(board, monkeypatch):
    good, bad, also_good = (paid(board) for _ in range(3))

    def send_receipt(contribution):
        if contribution.reference == bad.reference:
            raise ZeroDivisionError

    monkeypatch.setattr(receipts, "send_receipt", send_receipt)

    results = report_together(board, [good, bad, also_good])

    assert [type(result) for result in results] == [int, ZeroDivisionError, int]
    assert board.raised_cents == 400_00
    assert_books_in_order()
