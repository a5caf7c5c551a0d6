"""Payments to one board, from the provider's notification to the books."""

import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from django.db import connection

from apps.boards.models import DreamBoard
from apps.contributions.checkout import build_order, start_contribution
from apps.core.audit import SYSTEM
from apps.gateways import registry
from apps.partners.models import Partner
from benchmarks.partners import key_for, new_board
from benchmarks.speed.report import Figure
from benchmarks.stack import Stack

TARGET = 50
SENDERS = 4
AMOUNT_CENTS = 200_00


def payments_to_one_board(stack: Stack, partner: Partner, *, seconds: int) -> Iterator[Figure]:
    stack.start("web")
    web = stack.client()
    response = web.post("/v1/dream-boards", json=new_board(), headers=key_for(partner, "test"))
    board = DreamBoard.objects.get(pk=response.json()["data"]["id"])
    stack.set_faults("payfast", notify="never")
    count = TARGET * seconds
    with ThreadPoolExecutor(SENDERS) as threads:
        list(threads.map(lambda number: _pay_without_notifying(stack, board), range(count)))
    notices = stack.simulator.get("/control/payfast/notices").json()

    def notify(notice: dict[str, Any]) -> None:
        web.post(
            "/api/webhooks/payfast", content=notice["body"], headers=notice["headers"]
        ).raise_for_status()

    stack.start("worker")
    started = time.monotonic()
    with ThreadPoolExecutor(SENDERS) as threads:
        list(threads.map(notify, notices))
    rate = count / (time.monotonic() - started)
    for name in ("web", "worker"):
        stack.stop(name)
    board.refresh_from_db()
    is_exact = (board.raised_cents, board.contribution_count) == (count * AMOUNT_CENTS, count)
    result = f"{rate:.0f}/s, totals {'exact' if is_exact else 'WRONG'}"
    yield Figure(
        f"{count:,} PayFast payments to one board",
        result,
        f"≥ {TARGET}/s",
        is_exact and rate >= TARGET,
    )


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
