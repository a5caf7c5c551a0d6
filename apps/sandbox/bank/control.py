"""The bank's control routes, for tests and scripts."""

import json

from django.http import HttpRequest, JsonResponse
from django.views.decorators.http import require_POST

from apps.sandbox.bank import ledger
from apps.sandbox.records import Record

_FIELDS = ("currency", "day", "cents", "text", "source")


def lines(request: HttpRequest) -> JsonResponse:
    """List every line, oldest first, with where it came from. A POST adds one."""
    if request.method != "POST":
        every = [line for currency in ledger.ACCOUNTS for line in ledger.lines(currency)]
        every.sort(key=lambda line: (line["day"], line["position"]))
        return JsonResponse([_serialize(line) for line in every], safe=False)
    if (body := _valid_body(request)) is None:
        return _refusal()
    text, source = (str(body.get(name) or "") for name in ("text", "source"))
    line = ledger.add_line(body["currency"], body["cents"], text, source=source)
    return JsonResponse(_serialize(line))


@require_POST
def skim(request: HttpRequest) -> JsonResponse:
    """Lower an account's balance by `cents`, with no line to show for it."""
    if (body := _valid_body(request)) is None:
        return _refusal()
    ledger.skim(body["currency"], body["cents"])
    return JsonResponse({"balance_cents": ledger.balance_cents(body["currency"])})


def _valid_body(request: HttpRequest) -> Record | None:
    try:
        body: Record = json.loads(request.body)
        is_valid = body["currency"] in ledger.ACCOUNTS and type(body["cents"]) is int
    except (KeyError, TypeError, ValueError):
        return None
    return body if is_valid else None


def _refusal() -> JsonResponse:
    problem = "currency must be ZAR or MYR, and cents a whole number"
    return JsonResponse({"error": problem}, status=400)


def _serialize(line: Record) -> Record:
    return {name: line[name] for name in _FIELDS}
