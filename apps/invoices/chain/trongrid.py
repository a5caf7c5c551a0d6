"""TronGrid. Its list only nominates transactions: what was paid is read from their receipts."""

import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import cached_property
from typing import Any, NamedTuple

from django.core.cache import cache
from django.utils import timezone

from apps.core import outbound
from apps.invoices.chain.addresses import from_hex
from apps.invoices.chain.networks import Setup

TXID = re.compile(r"[0-9a-f]{64}")
TRANSFER_TOPIC = "ddf252ad1be2c89b69c2b068fc378daa952ba7f163c4a11628f55a4df523b3ef"
PAGE_SIZE = 200
MAX_PAGES = 25
# Its limits are per key, so one refusal rests every call. Each in a row doubles the rest.
INITIAL_BACKOFF = timedelta(seconds=5)
MAX_BACKOFF = timedelta(minutes=10)
_OVER_THE_LIMIT = (403, 429, 503)


class ChainError(Exception):
    """No usable answer came, which never means that nothing was paid."""


class Listed(NamedTuple):
    txid: str
    micros: int


class Log(NamedTuple):
    position: int
    sender: str
    recipient: str
    micros: int


@dataclass(frozen=True)
class Receipt:
    # Solidified: no reorganisation can undo it any more.
    is_final: bool
    block_number: int
    block_time: datetime
    confirmations: int
    # The real token's transfers, to anyone. A transaction that failed has none.
    transfers: tuple[Log, ...]


class TronGrid:
    """For one look at the chain: it remembers the head block."""

    def __init__(self, setup: Setup) -> None:
        self.setup = setup
        self._rest_key = f"trongrid-rest:{setup.mode}"

    def incoming(self, address: str, *, since: datetime) -> Iterator[Listed]:
        query = {
            "contract_address": self.setup.contract,
            "only_to": "true",
            "min_timestamp": int(since.timestamp() * 1000),
            "order_by": "block_timestamp,asc",
            "limit": PAGE_SIZE,
        }
        for _ in range(MAX_PAGES):
            page = self._get(f"/v1/accounts/{address}/transactions/trc20", **query)
            with _reading():
                if page["success"] is not True or not isinstance(page["data"], list):
                    raise ValueError
                rows = [_listed(row) for row in page["data"] if self._is_payment(row, address)]
                fingerprint = page["meta"].get("fingerprint")
            yield from rows
            if not fingerprint:
                return
            query["fingerprint"] = fingerprint  # links.next could lead anywhere, with our key
        raise ChainError(f"This address has more than {MAX_PAGES} pages of transfers.")

    def receipt(self, txid: str) -> Receipt | None:
        """None if the transaction is in no block."""
        final = self._get("/walletsolidity/gettransactioninfobyid", value=txid)
        found = final or self._get("/wallet/gettransactioninfobyid", value=txid)
        if not found:
            return None
        with _reading():
            if found["id"] != txid:
                raise ValueError
            succeeded = found["receipt"].get("result") == "SUCCESS"
            return Receipt(
                is_final=bool(final),
                block_number=int(found["blockNumber"]),
                block_time=datetime.fromtimestamp(found["blockTimeStamp"] / 1000, UTC),
                confirmations=max(0, self._head_number - int(found["blockNumber"])),
                transfers=tuple(self._transfers_in(found.get("log", []) if succeeded else [])),
            )

    def _is_payment(self, row: dict[str, Any], address: str) -> bool:
        token = row.get("token_info", {}).get("address")
        return (row["type"], row["to"], token) == ("Transfer", address, self.setup.contract)

    def _transfers_in(self, logs: list[dict[str, Any]]) -> Iterator[Log]:
        for position, log in enumerate(logs):
            topics = log.get("topics", [])
            if topics[:1] == [TRANSFER_TOPIC] and from_hex(log["address"]) == self.setup.contract:
                yield Log(position, from_hex(topics[1]), from_hex(topics[2]), int(log["data"], 16))

    @cached_property
    def _head_number(self) -> int:
        return int(self._get("/wallet/getblock")["block_header"]["raw_data"]["number"])

    def _get(self, path: str, **query: Any) -> dict[str, Any]:
        rest, rests_until = cache.get(self._rest_key) or (None, None)
        if rests_until and timezone.now() < rests_until:
            raise ChainError("TronGrid has asked us to slow down.")
        headers = {"TRON-PRO-API-KEY": self.setup.api_key} if self.setup.api_key else {}
        try:
            reply = outbound.request(
                "GET", self.setup.url + path, from_user=False, headers=headers, params=query
            )
        except outbound.OutboundError as error:
            raise ChainError(f"TronGrid: {error}") from error
        if reply.status in _OVER_THE_LIMIT:
            self._rest(after=rest)
        if not reply.is_success:
            raise ChainError(f"TronGrid answered with status {reply.status}.")
        with _reading():
            body: dict[str, Any] = json.loads(reply.body)
            if "Error" in body.keys():  # noqa: SIM118 - and anything but an object is unreadable
                self._rest(after=rest)  # a node's own limit comes like this, with status 200
                raise ChainError("TronGrid's node answered with an error.")
        return body

    def _rest(self, *, after: timedelta | None) -> None:
        rest = min(2 * after, MAX_BACKOFF) if after else INITIAL_BACKOFF
        cache.set(self._rest_key, (rest, timezone.now() + rest), 60 + 2 * rest.total_seconds())


def _listed(row: dict[str, Any]) -> Listed:
    if not TXID.fullmatch(row["transaction_id"]):
        raise ValueError
    return Listed(row["transaction_id"], int(row["value"]))


@contextmanager
def _reading() -> Iterator[None]:
    try:
        yield
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError) as error:
        raise ChainError("TronGrid's answer is not in a shape that we know.") from error
