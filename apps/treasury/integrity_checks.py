from collections.abc import Iterator
from typing import Any

from django.db.models import F, OuterRef, Q

from apps.gateways import registry
from apps.ledger.accounts import Kind
from apps.ledger.models import Line
from apps.ledger.services import balance, balance_of, total_of
from apps.ledger.verification import (
    Ids,
    Rule,
    affects,
    amount_if,
    check,
    check_changes,
    check_in_full_runs,
    check_totals,
    mismatches,
    unequal_totals,
    violations,
)
from apps.treasury.models import (
    BankAccount,
    BankLine,
    BankStatement,
    ExpectedLine,
    ProviderLine,
    UsdtTransaction,
)
from apps.treasury.top_ups import on_their_way

affects(BankLine, "statement", "expected")
affects(ExpectedLine, "bank_line", "credit")
affects(ProviderLine, "top_up", "external_id")


def _booked(*kinds: str, **filters: Any) -> Any:
    """Build an annotation for what a record's own entries have moved into these accounts."""
    lines = Line.objects.filter(entry__subject_id=OuterRef("pk"), account__in=kinds, **filters)
    return total_of(lines, "amount")


@check_in_full_runs
def bank_accounts_match_their_lines() -> Iterator[Rule]:
    lines = BankLine.objects.filter(bank_account=OuterRef("pk"))
    yield from mismatches(
        BankAccount.objects.all(),
        "the balance",
        found=-balance_of(Kind.BANK),
        expected=F("opening_cents") + total_of(lines, "cents"),
    )


@check_changes
def changed_statements_match_the_ledger(ids: Ids) -> Iterator[str]:
    lines = Line.objects.filter(entry__subject_id__in=list(ids), account=Kind.BANK)
    yield from unequal_totals(
        "the balance",
        found=lines.values_list("owner", -F("amount")),
        expected=[
            BankAccount.objects.filter(pk__in=ids.of(BankAccount)).values_list(
                "pk", "opening_cents"
            ),
            BankLine.objects.filter(statement__in=ids.of(BankStatement)).values_list(
                "bank_account", "cents"
            ),
        ],
    )


@check
def bank_lines_match_the_ledger() -> Iterator[Rule]:
    lines = BankLine.objects.all()
    yield from mismatches(
        lines,
        "the amount matched",
        found=-_booked(Kind.UNMATCHED),
        expected=amount_if(~Q(category=""), F("cents")),
    )
    yield from mismatches(
        lines,
        "the amount that was expected",
        found=total_of(ExpectedLine.objects.filter(bank_line=OuterRef("pk")), "cents"),
        expected=amount_if(Q(category=BankLine.Category.EXPECTED), F("cents") + F("fee_cents")),
    )


@check
def providers_lines_match_the_ledger() -> Iterator[Rule]:
    outside_the_balance = [ProviderLine.Kind.BOOKED_ELSEWHERE, ProviderLine.Kind.TOP_UP_FEE]
    yield from mismatches(
        ProviderLine.objects.all(),
        "the amount taken from the provider’s balance",
        found=_booked(Kind.PROVIDER, owner=OuterRef("provider")),
        expected=amount_if(~Q(kind__in=outside_the_balance), F("cents")),
    )
    own = ExpectedLine.objects.filter(
        kind__in=[
            ExpectedLine.Kind.SETTLEMENT,
            ExpectedLine.Kind.CAPITAL,
            ExpectedLine.Kind.RAIL_TOP_UP,
        ]
    )
    yield from mismatches(
        own,
        "the amount put in transit",
        found=-_booked(Kind.IN_TRANSIT, owner=""),
        expected=amount_if(Q(outcome=""), F("cents")),
    )


@check
def top_ups_match_their_credits() -> Iterator[Rule]:
    top_ups = ExpectedLine.objects.filter(kind=ExpectedLine.Kind.RAIL_TOP_UP)
    fees = ProviderLine.objects.filter(provider=OuterRef("provider"), external_id=OuterRef("pk"))
    yield from mismatches(
        top_ups,
        "the top-up’s charge",
        found=total_of(fees, "cents"),
        expected=amount_if(Q(credit__isnull=False), F("credit__cents") - F("cents")),
    )
    is_top_up, is_linked = Q(kind=ProviderLine.Kind.TOP_UP), Q(top_up__isnull=False)
    yield from violations(
        ProviderLine.objects.all(),
        {
            "it is booked as a top-up, and has none": is_top_up & ~is_linked,
            "it has a top-up, and is booked as something else": is_linked & ~is_top_up,
            "its top-up is cancelled": Q(top_up__outcome=ExpectedLine.Outcome.CANCELLED),
        },
    )


@check_totals(daily=True)
def top_ups_on_their_way_match_the_ledger() -> Iterator[str]:
    for name in registry.RAILS:
        booked = -balance(Kind.IN_TRANSIT.of(name))
        waiting = -sum(on_their_way().filter(provider=name).values_list("cents", flat=True))
        if booked != waiting:
            yield f"{name}: the top-ups on their way are {booked}, and should be {waiting}"


@check
def usdt_transactions_match_the_ledger() -> Iterator[Rule]:
    counts = Q(is_cancelled=False)
    yield from mismatches(
        UsdtTransaction.objects.all(),
        "the change in our wallet",
        found=_booked(Kind.USDT_WALLET),
        expected=amount_if(counts & Q(kind=UsdtTransaction.Kind.SWEEP), F("from_addresses_micros"))
        - amount_if(counts, F("from_wallet_micros")),
    )
