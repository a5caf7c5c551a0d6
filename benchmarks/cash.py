"""Does finance's morning against the simulators, and checks the daily proof by their records."""

import json
from collections.abc import Iterator, Mapping
from contextlib import suppress
from io import StringIO
from typing import Any

from django.core.cache import cache
from django.core.management import CommandError, call_command
from django.utils import timezone

from apps.core.audit import SYSTEM
from apps.ledger import services as ledger
from apps.ledger.accounts import Kind
from apps.treasury import (
    capital,
    importing,
    opening,
    proof,
    rail_readings,
    rail_transfers,
    readings,
)
from apps.treasury.matching.automatic import match_lines
from apps.treasury.models import CashBook, ProviderLine
from apps.treasury.names import provider_label
from apps.treasury.statements import read_statement
from chipin.local.samples.outside import Outside

# The simulated bank's.
ACCOUNT_NUMBERS = {"ZAR": "62000000001", "MYR": "62000000002"}


def open_cash_book(outside: Outside, *, capital_cents: int) -> None:
    """Open it from today with nothing anywhere, and put the operator's money in each account."""
    opening.open_cash_book(day=timezone.localdate(), balances={}, actor=SYSTEM)
    for currency, number in ACCOUNT_NUMBERS.items():
        opening.add_bank_account(
            name="Bank", number=number, currency=currency, opening_cents=0, actor=SYSTEM
        )
        top_up = capital.record_top_up(currency=currency, cents=capital_cents, actor=SYSTEM)
        outside.bank(capital_cents, f"CREDIT TRANSFER {top_up.references[0]}", currency=currency)


def settle_and_prove(outside: Outside) -> dict[str, Any]:
    """Have each provider pay the bank, read them and the statements, and return the proof."""
    cache.clear()  # it holds the pauses that follow a 429
    proof.catch_up()
    for gateway in readings.live_gateways():
        outside.control(f"{gateway.name}/settle")
        readings.read_provider(gateway)
    for rail in rail_transfers.rails_in_use():
        rail_readings.read_rail(rail)
    for currency in ACCOUNT_NUMBERS:
        file = outside.statement(currency, CashBook.objects.get().opening_day)
        importing.import_statement(read_statement(file), actor=SYSTEM, runs_to=timezone.localdate())
    match_lines(seconds=600)
    report = StringIO()
    with suppress(CommandError):  # a shortfall, which is among the report's findings too
        call_command("cash_report", "--json", stdout=report)
    return {position["currency"]: position for position in json.loads(report.getvalue())}


def findings(
    outside: Outside, report: dict[str, Any], *, owed: Mapping[str, Mapping[str, int]]
) -> Iterator[str]:
    """Yield what the proof names, and each figure of it that the simulators do not bear out.

    `owed` has what each currency's position must owe, by kind. Any other kind must be zero.
    """
    for position in report.values():
        yield from (f"The cash proof says: {finding}" for finding in position["findings"])
    held = dict.fromkeys(ACCOUNT_NUMBERS, 0)
    for line in _get(outside, "bank/lines"):
        held[line["currency"]] += line["cents"]
    for gateway in readings.live_gateways():
        theirs = _get(outside, f"{gateway.name}/account")
        held[gateway.currency] += theirs["balance_cents"]
        if not theirs["settled_cents"]:
            yield f"{gateway.label} settled nothing, so the run proves nothing about that"
        fees_cents = -ledger.balance(Kind.PROVIDER_CHARGES.of(gateway.name))
        yield from _compare(f"{gateway.label}’s fees", theirs["fees_cents"], fees_cents)
        booked_cents = _held(report[gateway.currency], provider_label(gateway.name))
        yield from _compare(
            f"The balance at {gateway.label}", theirs["balance_cents"], booked_cents
        )
    held["ZAR"] += _get(outside, "paystack-transfers/balance")["cents"]
    for currency, cents in held.items():
        position = report[currency]
        yield from _compare(f"The {currency} held", cents, position["held_cents"])
        yield from _compare(f"The {currency} in transit", 0, _held(position, "In transit"))
        for kind, booked_cents in position["owed"].items():
            due_cents = owed.get(currency, {}).get(kind, 0)
            yield from _compare(f"The {currency} owed as {kind}", due_cents, booked_cents)
    if estimates := ProviderLine.objects.filter(is_estimate=True).count():
        yield f"{estimates} fees are still estimates"


def summary(report: dict[str, Any]) -> str:
    positions = (
        "{currency} {held_cents} held and {owed_cents} owed".format(**report[currency])
        for currency in ACCOUNT_NUMBERS
    )
    return f"The cash proof, in cents: {'; '.join(positions)}."


def _get(outside: Outside, path: str) -> Any:
    return outside.http.get(f"/control/{path}").raise_for_status().json()


def _held(position: dict[str, Any], name: str) -> int:
    return sum(each["cents"] for each in position["held"] if each["name"].split(",")[0] == name)


def _compare(what: str, theirs: int, ours: int) -> Iterator[str]:
    if theirs != ours:
        yield f"{what} should be {theirs}, and the books say {ours}"
