"""Payments to one board, from the provider's notification to the books."""

import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from http.client import HTTPConnection
from typing import Any

from django.db import connection

from apps.boards.models import DreamBoard
from apps.contributions.checkout import build_order, start_contribution
from apps.core.audit import SYSTEM
from apps.gateways import registry
from apps.partners.models import Partner
from benchmarks.partners import key_for, new_board
from benchmarks.speed.report import Figure
from benchmarks.speed.single_read import SingleRead
from benchmarks.speed.wrk import CONNECTIONS
from benchmarks.stack import PROXY_HEADERS, Stack
from chipin.local.processes import LOOPBACK

MIN_RATIO = 0.4
# What each of --payment-seconds adds to the number of payments.
PAYMENTS_PER_SECOND = 50
AMOUNT_CENTS = 200_00


def payments_to_one_board(
    stack: Stack, partner: Partner, baseline: SingleRead, *, seconds: int, rounds: int
) -> Iterator[Figure]:
    stack.start("web")
    stack.start("worker")
    web = stack.client()
    response = web.post("/v1/dream-boards", json=new_board(), headers=key_for(partner, "test"))
    board = DreamBoard.objects.get(pk=response.json()["data"]["id"])
    stack.set_faults("payfast", notify="never")
    per_round = max(CONNECTIONS, PAYMENTS_PER_SECOND * seconds // rounds)
    count = per_round * (rounds + 1)  # the first round warms up
    with ThreadPoolExecutor(4) as threads:
        list(threads.map(lambda number: _pay_without_notifying(stack, board), range(count)))
    notices = stack.simulator.get("/control/payfast/notices").json()

    _notify(stack, notices[:per_round])
    rates, is_exact = [], True
    with baseline:
        for start in range(per_round, count, per_round):
            baseline.measure()
            sent = start + per_round
            rates.append(_notify(stack, notices[start:sent]))
            # At once, so that a payment which was answered and not yet booked would show.
            board.refresh_from_db()
            totals = (board.raised_cents, board.contribution_count)
            is_exact &= totals == (sent * AMOUNT_CENTS, sent)
    for name in ("web", "worker"):
        stack.stop(name)
    work = f"{per_round * rounds:,} PayFast payments to one board"
    figure = baseline.compare(work, rates, min_ratio=MIN_RATIO)
    yield figure._replace(
        result=f"{figure.result}, totals {'exact' if is_exact else 'WRONG'}",
        is_met=figure.is_met and is_exact,
    )


def _notify(stack: Stack, notices: list[dict[str, Any]]) -> float:
    """Send each notification once, over as many connections as wrk holds. Return the rate."""
    unsent = iter(notices)

    def send(sender: int) -> None:
        # Not httpx, which would take more of the CPU from the servers.
        with closing(HTTPConnection(LOOPBACK, stack.ports["web"], timeout=30)) as web:
            for notice in unsent:
                headers = {**PROXY_HEADERS, **notice["headers"]}
                web.request("POST", "/api/webhooks/payfast", notice["body"].encode(), headers)
                response = web.getresponse()
                if (text := response.read()) != b"OK":
                    raise RuntimeError(f"A notification got {response.status}: {text!r}")

    started = time.monotonic()
    with ThreadPoolExecutor(CONNECTIONS) as threads:
        list(threads.map(send, range(CONNECTIONS)))
    return len(notices) / (time.monotonic() - started)


def _pay_without_notifying(stack: Stack, board: DreamBoard) -> None:
    gateway = registry.find("payfast", board.mode)
    assert gateway is not None  # noqa: S101
    gift = start_contribution(
        board=board, provider=gateway.name, amount_cents=AMOUNT_CENTS, actor=SYSTEM
    )
    checkout = gateway.start_checkout(build_order(gift))
    page = stack.simulator.post(checkout.url, data=dict(checkout.fields)).headers["Location"]
    stack.simulator.post(page, data={"outcome": "paid"})
    connection.close()
