"""TronGrid client. Its transfer list only finds candidates: amounts are read from receipts."""

import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cached_property
from typing import Any, NamedTuple

from apps.core import outbound
from apps.gateways.throttling import Pause
from apps.invoices.chain.addresses import from_hex
from apps.invoices.chain.networks import UsdtConfig

TXID = re.compile(r"[0-9a-f]{64}")
TRANSFER_TOPIC = "ddf252ad1be2c89b69c2b068fc378daa952ba7f163c4a11628f55a4df523b3ef"
PAGE_SIZE = 200
MAX_PAGES = 25
_RATE_LIMIT_STATUSES = (403, 429, 503)


class ChainError(Exception):
    """TronGrid gave no usable response. This never means that nothing was paid."""


class ListedTransfer(NamedTuple):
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
    """A client for a single poll, since it caches the head block's number."""

    def __init__(self, config: UsdtConfig) -> None:
        self.config = config
        # Rate limits are per API key, so one refusal pauses every call.
        self.pause = Pause(f"trongrid:{config.mode}")

    def incoming(self, address: str, *, since: datetime) -> Iterator[ListedTransfer]:
        """Yield the USDT transfers to an address that TronGrid lists, oldest first."""
        query = {
            "contract_address": self.config.contract,
            "only_to": "true",
            "min_timestamp": int(since.timestamp() * 1000),
            "order_by": "block_timestamp,asc",
            "limit": PAGE_SIZE,
        }
        for _ in range(MAX_PAGES):
            page = self._get(f"/v1/accounts/{address}/transactions/trc20", **query)
            with _parsing():
                if page["success"] is not True or not isinstance(page["data"], list):
                    raise ValueError
                rows = [
                    _parse_listed(row) for row in page["data"] if self._is_payment(row, address)
                ]
                fingerprint = page["meta"].get("fingerprint")
            yield from rows
            if not fingerprint:
                return
            query["fingerprint"] = fingerprint  # links.next could lead anywhere, with our key
        raise ChainError(f"This address has more than {MAX_PAGES} pages of transfers.")

    def receipt(self, txid: str) -> Receipt | None:
        """Fetch a transaction's receipt, or return None if it is in no block."""
        final = self._get("/walletsolidity/gettransactioninfobyid", value=txid)
        info = final or self._get("/wallet/gettransactioninfobyid", value=txid)
        if not info:
            return None
        with _parsing():
            if info["id"] != txid:
                raise ValueError
            succeeded = info["receipt"].get("result") == "SUCCESS"
            return Receipt(
                is_final=bool(final),
                block_number=int(info["blockNumber"]),
                block_time=datetime.fromtimestamp(info["blockTimeStamp"] / 1000, UTC),
                confirmations=max(0, self.head_number - int(info["blockNumber"])),
                transfers=tuple(self._transfers_in(info.get("log", []) if succeeded else [])),
            )

    def _is_payment(self, row: dict[str, Any], address: str) -> bool:
        token = row.get("token_info", {}).get("address")
        return (row["type"], row["to"], token) == ("Transfer", address, self.config.contract)

    def _transfers_in(self, logs: list[dict[str, Any]]) -> Iterator[Log]:
        for position, log in enumerate(logs):
            topics = log.get("topics", [])
            if topics[:1] == [TRANSFER_TOPIC] and from_hex(log["address"]) == self.config.contract:
                yield Log(position, from_hex(topics[1]), from_hex(topics[2]), int(log["data"], 16))

    @cached_property
    def head_number(self) -> int:
        return int(self._get("/wallet/getblock")["block_header"]["raw_data"]["number"])

    def _get(self, path: str, **query: Any) -> dict[str, Any]:
        if self.pause.ends_at():
            raise ChainError("TronGrid has asked us to slow down.")
        headers = {"TRON-PRO-API-KEY": self.config.api_key} if self.config.api_key else {}
        try:
            response = outbound.request(
                "GET", self.config.url + path, from_user=False, headers=headers, params=query
            )
        except outbound.OutboundError as error:
            raise ChainError(f"TronGrid: {error}") from error
        if response.status in _RATE_LIMIT_STATUSES:
            self.pause.start(response)
        if not response.is_success:
            raise ChainError(f"TronGrid answered with status {response.status}.")
        with _parsing():
            body: dict[str, Any] = json.loads(response.body)
            if "Error" in body.keys():  # noqa: SIM118 - and anything but an object is unreadable
                self.pause.start(response)  # a node's own limit comes like this, with status 200
                raise ChainError("TronGrid's node answered with an error.")
        return body


def _parse_listed(row: dict[str, Any]) -> ListedTransfer:
    if not TXID.fullmatch(row["transaction_id"]):
        raise ValueError
    return ListedTransfer(row["transaction_id"], int(row["value"]))


@contextmanager
def _parsing() -> Iterator[None]:
    try:
        yield
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError) as error:
        raise ChainError("TronGrid's answer is not in a shape that we know.") from error
