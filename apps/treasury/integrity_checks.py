from collections.abc import Iterator
from typing import Any

from django.db.models import F, OuterRef, Q

from apps.ledger.accounts import Kind
from apps.ledger.models import Line
from apps.ledger.services import balance_of, total_of
from apps.ledger.verification import amount_if, check, mismatches
from apps.treasury.models import BankAccount, BankLine, ExpectedLine, ProviderLine, UsdtTransaction


def _booked(*kinds: str) -> Any:
    """Build an annotation for what a record's own entries have moved into these accounts."""
    lines = Line.objects.filter(entry__subject_id=OuterRef("pk"), account__in=kinds)
    return total_of(lines, "amount")


@check
def bank_accounts_match_their_lines() -> Iterator[str]:
    lines = BankLine.objects.filter(bank_account=OuterRef("pk"))
    yield from mismatches(
        BankAccount.objects.all(),
        "the balance",
        found=-balance_of(Kind.BANK),
        expected=F("opening_cents") + total_of(lines, "cents"),
    )


@check
def bank_lines_match_the_ledger() -> Iterator[str]:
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
def providers_lines_match_the_ledger() -> Iterator[str]:
    yield from mismatches(
        ProviderLine.objects.all(),
        "the amount taken from the provider’s balance",
        found=_booked(Kind.PROVIDER),
        expected=amount_if(~Q(kind=ProviderLine.Kind.BOOKED_ELSEWHERE), F("cents")),
    )
    own = ExpectedLine.objects.filter(
        kind__in=[ExpectedLine.Kind.SETTLEMENT, ExpectedLine.Kind.CAPITAL]
    )
    yield from mismatches(
        own,
        "the amount put in transit",
        found=-_booked(Kind.IN_TRANSIT),
        expected=amount_if(Q(outcome=""), F("cents")),
    )


@check
def usdt_transactions_match_the_ledger() -> Iterator[str]:
    counts = Q(is_cancelled=False)
    yield from mismatches(
        UsdtTransaction.objects.all(),
        "the change in our wallet",
        found=_booked(Kind.USDT_WALLET),
        expected=amount_if(counts & Q(kind=UsdtTransaction.Kind.SWEEP), F("from_addresses_micros"))
        - amount_if(counts, F("from_wallet_micros")),
    )
