"""Simulates TronGrid's index and a node's API.

The variant "node_error" makes the node return an error, with a 200.
"""

import hashlib

from django.http import HttpRequest, HttpResponse, JsonResponse

from apps.sandbox import base58
from apps.sandbox.fault_injection import fault_config, inject_faults
from apps.sandbox.records import Record, account_where, records
from apps.sandbox.usdt import chain

_TOPICS = {
    "Transfer": "ddf252ad1be2c89b69c2b068fc378daa952ba7f163c4a11628f55a4df523b3ef",
    "Approval": "8c5be1e5ebec7d5bd14f71427d1e84f3dd0314c0f7b2291e5b200ac8c7c3b925",
}


def error(status: int, message: str) -> HttpResponse:
    return JsonResponse({"success": False, "error": message, "statusCode": status}, status=status)


@inject_faults("usdt", error)
def token_transfers(request: HttpRequest, network: str, address: str) -> HttpResponse:
    if network == "mainnet" and not account_where(
        "usdt", api_key=request.headers.get("TRON-PRO-API-KEY")
    ):
        return error(403, "The API key is missing or unknown")
    query = request.GET.dict()
    position, _, query_hash = query.pop("fingerprint", "0.").partition(".")
    expected_hash = hashlib.sha256(repr([address, sorted(query.items())]).encode()).hexdigest()
    try:
        base58.decode(address)
        start, limit = int(position), int(query.get("limit", 20))
        since = int(query.get("min_timestamp", 0))
    except ValueError:
        return error(400, "A parameter is not valid")
    if not 0 < limit <= 200 or (start and query_hash != expected_hash):
        return error(400, "The limit or the fingerprint is not valid")
    rows = [
        _row(transaction, log, copy)
        for transaction in records("usdt-transactions").where(network=network)
        if chain.transaction_status(transaction) != "dropped" and transaction["at_ms"] >= since
        for log in transaction["logs"]
        if log["to"] == address and query.get("contract_address") in (None, log["contract"])
        for copy in range(transaction["listings"])
    ]
    is_ascending = query.get("order_by") == "block_timestamp,asc"
    rows.sort(key=lambda row: row["block_timestamp"], reverse=not is_ascending)
    page = rows[start : start + limit]
    meta: Record = {"at": chain.now_ms(), "page_size": len(page)}
    if start + limit < len(rows):
        meta["fingerprint"] = f"{start + limit}.{expected_hash}"
    return JsonResponse({"data": page, "success": True, "meta": meta})


@inject_faults("usdt", error)
def receipt(request: HttpRequest, network: str, node: str) -> HttpResponse:
    if fault_config("usdt").variant == "node_error":
        return JsonResponse({"Error": "lack of computing resources"})
    found = records("usdt-transactions").get(request.GET.get("value"))
    visible = ("final",) if node == "walletsolidity" else ("final", "held")
    if not found or found["network"] != network or chain.transaction_status(found) not in visible:
        return JsonResponse({})
    common = {
        "id": found["id"],
        "blockNumber": chain.block_at(found["at_ms"]),
        "blockTimeStamp": found["at_ms"],
        "contractResult": ["0" * 64],
    }
    if found["fails"]:
        return JsonResponse(common | {"result": "FAILED", "receipt": {"result": "OUT_OF_ENERGY"}})
    logs = [
        {
            "address": _hex(log["contract"]),
            "topics": [
                _TOPICS[log["type"]],
                *(_hex(a).zfill(64) for a in (_sender(log), log["to"])),
            ],
            "data": f"{log['micros']:064x}",
        }
        for log in found["logs"]
    ]
    return JsonResponse(common | {"receipt": {"result": "SUCCESS"}, "log": logs})


@inject_faults("usdt", error)
def block(request: HttpRequest, network: str, node: str) -> HttpResponse:
    at_ms = chain.now_ms() - (node == "walletsolidity") * chain.BLOCKS_TO_FINAL * chain.BLOCK_MS
    header = {"raw_data": {"number": chain.block_at(at_ms), "timestamp": at_ms}}
    return JsonResponse({"blockID": f"{chain.block_at(at_ms):016x}{0:048}", "block_header": header})


def _sender(log: Record) -> str:
    return str(log.get("from", chain.PAYER))


def _hex(address: str) -> str:
    return base58.decode(address)[1:].hex()


def _row(transaction: Record, log: Record, copy: int) -> Record:
    """Serialize a log as a row of the index.

    A failed transaction is listed like any other, which is the worst case for an integrator.
    """
    token = {"address": log["contract"], "symbol": "USDT", "name": "Tether USD", "decimals": 6}
    return {
        "transaction_id": transaction["id"],
        "token_info": token,
        "block_timestamp": transaction["at_ms"],
        "from": _sender(log),
        "to": log["to"],
        "type": log["type"],
        "value": str(log["micros"]),
        **({"_unconfirmed": True} if copy else {}),
    }
