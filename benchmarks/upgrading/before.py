"""Uses the old version until it holds unfinished business of every kind."""

import json
import shutil
from datetime import UTC, datetime, timedelta
from typing import Any

import psycopg
from psycopg import sql
from redis import Redis

from benchmarks.faults.retries import wait_for
from benchmarks.receiver import Receiver
from benchmarks.stack import Stack
from benchmarks.upgrading.customers import BANK_ACCOUNT, Board, Guests, Parent, Partner
from benchmarks.upgrading.releases import Release

PROVIDERS = ("payfast", "ozow", "snapscan", "usdt")
WORK_TABLES = (
    "core_mail",
    "webhooks_delivery",
    "contributions_refund",
    "contributions_notification",
)
QUEUE = "chipin:celery"
# Long enough for the old version to be stopped first.
TIME_TO_DEADLINE = timedelta(seconds=20)
# The old version's own helpers, since a partner is otherwise added in admin.
_ADD_PARTNERS = """
import json
from apps.boards.models import Cause
from benchmarks.partners import key_for, new_board, new_partner
Cause.objects.create(slug="meals", name="School meals", impact_description="A meal a day.")
keys = {c: key_for(new_partner(c.lower(), currency=c), "live") for c in ("ZAR", "MYR")}
print(json.dumps([keys, new_board()]))
"""


class Business:
    """Everyone's own record of what they did, and of what they still mean to do."""

    def __init__(self, stack: Stack, old: Release) -> None:
        self.stack, self.guests, self.receiver = stack, Guests(stack), Receiver()
        keys, self.board_body = json.loads(old.run("shell", "-v0", "-c", _ADD_PARTNERS))
        self.partner, self.myr_partner = (
            Partner(stack, keys[currency]["Authorization"]) for currency in ("ZAR", "MYR")
        )
        self.boards: list[Board] = []
        # Each request with an idempotency key, and the id that it was answered with.
        self.keyed_requests: list[tuple[str, dict[str, Any], str, str]] = []
        self.redis = Redis.from_url(stack.env["REDIS_URL"])

    def trade(self) -> None:
        """Do a day's business, with every process running."""
        # 1.0.0's bank reference leaves room for no longer a prefix.
        self.stack.set_faults("ozow", variant="short_prefix")
        for partner in (self.partner, self.myr_partner):
            partner.post("/webhooks", {"url": self.receiver.url, "events": ["*"]})
        self.parent = Parent(self.stack, "signed.in@example.com")
        self.parent_with_link = Parent(self.stack, "has.link@example.com")
        for parent in (self.parent, self.parent_with_link):
            parent.ask_for_link()
        self.parent.sign_in()
        self.bank_board = self._site_board(1, payout_method="bank_transfer", **BANK_ACCOUNT)
        self.site_board = self._site_board(
            2, payout_method="takealot_gift_card", payout_email="granny@example.com"
        )
        self.parent.start_board(3)
        self.api_board, self.paid_board, self.unpaid_board = (self._api_board() for _ in range(3))
        self.wallet_board = self._api_board(
            payout_method="wallet_credit", payout_email="saver@example.com"
        )
        self.myr_board = self._api_board(self.myr_partner)
        for board in self.boards:
            for provider in ("chip",) if board is self.myr_board else ("payfast", "ozow"):
                self.guests.give(board, provider)
        self.parent.submit(f"/dashboard/boards/{self.bank_board.id}/close")
        self.partner.post(f"/dream-boards/{self.unpaid_board.id}/close", {})
        (paid,) = self.partner.post(f"/dream-boards/{self.paid_board.id}/close", {})["payouts"]
        self.partner.post(f"/payouts/{paid['id']}/confirm", {"external_ref": "Paid on 1.0.0"})
        if not wait_for(lambda: self.parent_with_link.has_link() and not self.waiting_work(), 60):
            raise RuntimeError(f"The old version did not finish its work: {self.waiting_work()}")

    def fall_behind(self) -> None:
        """Kill the worker in the middle of a mail, and go on trading so that work piles up."""
        self.parent_without_link = Parent(self.stack, "awaits.link@example.com")
        with self.stack.mail.outage.hanging():
            self.parent_without_link.ask_for_link()
            wait_for(lambda: self.stack.mail.outage.held, 30)
            self.stack.stop("worker", kill=True)
        self.partner.post(f"/dream-boards/{self.wallet_board.id}/close", {})
        for gift in self.partner.get(f"/dream-boards/{self.api_board.id}/contributions"):
            self._post_with_key(f"/contributions/{gift['id']}/refunds", {"amount_cents": 20_00})
            self.api_board.cents -= 20_00
        # Its notification is stored, but PayFast confirms it at none of its four tries.
        checkout = self.guests.check_out(self.api_board, "payfast")
        self.stack.set_faults("payfast", faults=["500"] * 4, faults_on="validate")
        self.guests.pay(checkout)
        self.guests.give(self.site_board, "snapscan")
        self.open_checkouts = [self.guests.check_out(self.site_board, name) for name in PROVIDERS]
        self.open_checkouts.append(self.guests.check_out(self.myr_board, "chip"))
        self.paid_while_down = self.guests.check_out(self.api_board, "snapscan")
        self.open_form = self.guests.open_form(self.api_board)
        self.open_edit_form = self.parent.open(f"/dashboard/boards/{self.site_board.id}/edit")
        deadline = datetime.now(UTC) + TIME_TO_DEADLINE
        self.due_board = self._api_board(deadline=deadline.isoformat())
        self.guests.give(self.due_board, "ozow")
        for board in self.boards:
            self.guests.web.get(f"/{board.slug}").raise_for_status()

    def waiting_work(self) -> dict[str, list[str]]:
        """Return the ids of the rows that wait, by table."""
        query = sql.SQL("SELECT id FROM {} WHERE state = 'waiting'")
        with psycopg.connect(self.stack.env["DATABASE_URL"]) as database:
            return {
                table: ids
                for table in WORK_TABLES
                if (
                    ids := [row[0] for row in database.execute(query.format(sql.Identifier(table)))]
                )
            }

    def queued_messages(self) -> dict[str, str]:
        """Return the task of each Celery message in Redis, by its id."""
        messages: Any = self.redis.lrange(QUEUE, 0, -1)
        return {
            each["headers"]["id"]: each["headers"]["task"] for each in map(json.loads, messages)
        }

    def left_behind(self) -> dict[str, int]:
        """Count what the new version will find. A zero means that the run proves nothing of it."""
        waiting = self.waiting_work()
        return {
            **{table: len(waiting.get(table, [])) for table in WORK_TABLES},
            "Celery messages": len(self.queued_messages()),
            "cached pages": len(list(self.redis.scan_iter("chipin:page:*"))),
        }

    def lose_work(self) -> None:
        """Do what a bad upgrade might."""
        shutil.rmtree(self.stack.env["MEDIA_ROOT"])
        with psycopg.connect(self.stack.env["DATABASE_URL"]) as database:
            for table in ("core_mail", "webhooks_delivery"):
                query = sql.SQL("DELETE FROM {} WHERE state = 'waiting'")
                database.execute(query.format(sql.Identifier(table)))

    def _site_board(self, photo_number: int, **payout: str) -> Board:
        self.parent.start_board(photo_number)
        self.boards.append(self.parent.publish_board(**payout))
        return self.boards[-1]

    def _api_board(self, partner: Partner | None = None, **fields: str) -> Board:
        body = self.board_body | fields
        is_repeatable = partner is None and "deadline" not in fields
        post = self._post_with_key if is_repeatable else (partner or self.partner).post
        created = post("/dream-boards", body)
        self.boards.append(Board(created["id"], created["slug"]))
        return self.boards[-1]

    def _post_with_key(self, path: str, body: dict[str, Any]) -> Any:
        key = f"request-{len(self.keyed_requests)}"
        created = self.partner.post(path, body, key=key)
        self.keyed_requests.append((path, body, key, created["id"]))
        return created
