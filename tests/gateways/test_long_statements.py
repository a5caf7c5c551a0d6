"""The daily comparison keeps no provider's whole list in memory."""

import json
import tracemalloc
from contextlib import closing

import httpx
import pytest

from apps.contributions.reconciliation import daily_comparison
from apps.contributions.reconciliation.statement import Statement
from apps.core.outbound import Response
from apps.gateways import paging
from apps.gateways.snapscan.gateway import SnapScan
from apps.gateways.types import Card, Outcome, PaymentUpdate


@pytest.mark.django_db
def test_memory_does_not_grow_with_a_providers_list(monkeypatch):
    gateway, compared = SnapScan("live", {"snap_code": "ours"}), [0]
    row = {"snapCode": "ours", "transactionType": "payment", "status": "completed"}

    def peak_bytes(pages):
        def answer(path, query):
            first = 99 * int(query["page"])  # so each page repeats one row
            rows = [
                {**row, "id": number, "merchantReference": f"r{number}", "totalAmount": 100}
                for number in range(first, first + 100)
            ]
            headers = httpx.Headers({"X-Total-Pages": str(pages)})
            return Response(200, headers, json.dumps(rows).encode())

        monkeypatch.setattr(gateway, "_api", answer)
        compared[0] = 0
        tracemalloc.start()
        try:
            daily_comparison.compare(gateway)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    def count(gateway, update):
        compared[0] += 1

    monkeypatch.setattr(daily_comparison, "_compare_payment", count)
    monkeypatch.setattr(paging, "MAX_REMEMBERED", 200)
    peak_bytes(1)  # which fills Django's caches

    short, long = peak_bytes(5), peak_bytes(50)

    assert compared == [50 * 99 + 1]
    assert long < 1.5 * short


def test_a_statement_gives_each_payment_once_and_adds_up_its_debits():
    card = Card("token", "Visa 4242")
    first, other, again, *debits = updates = [
        PaymentUpdate(Outcome.PAID, "a", "007", 100, "ZAR"),
        PaymentUpdate(Outcome.PAID, "b", "7", 200, "ZAR", card),
        PaymentUpdate(Outcome.PAID, "a", "007", 150, "ZAR"),
        PaymentUpdate(Outcome.DEBITED, "", "7", 20),
        PaymentUpdate(Outcome.DEBITED, "", "7", 30),
    ]

    with closing(Statement()) as statement:
        statement.extend(updates)

        assert list(statement.payments()) == [other, again]
        assert list(statement.updates(Outcome.PAID)) == [first, other, again]
        assert list(statement.updates(Outcome.DEBITED)) == debits
        assert list(statement.debits()) == [("7", 50)]
        assert statement.lists("007", Outcome.PAID)
        assert not statement.lists("007", Outcome.DEBITED)


def test_a_row_that_a_later_page_repeats_is_dropped():
    repeats = paging.RepeatFilter()

    pages = [repeats.fresh([{"id": id_} for id_ in page]) for page in ("ab", "ba", "bc")]

    assert pages == [[{"id": "a"}, {"id": "b"}], [], [{"id": "c"}]]
