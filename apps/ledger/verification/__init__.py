"""Recomputes stored totals. Each app registers its checks in its own `integrity_checks.py`."""

from apps.ledger.verification.ids import Ids
from apps.ledger.verification.registry import (
    affects,
    check,
    check_changes,
    check_in_full_runs,
    check_totals,
    check_with_clock,
    screen,
)
from apps.ledger.verification.rules import (
    Rule,
    amount_if,
    many_mismatches,
    mismatches,
    unequal_totals,
    violations,
)
from apps.ledger.verification.runs import differences, verify, verify_daily

__all__ = [
    "Ids",
    "Rule",
    "affects",
    "amount_if",
    "check",
    "check_changes",
    "check_in_full_runs",
    "check_totals",
    "check_with_clock",
    "differences",
    "many_mismatches",
    "mismatches",
    "screen",
    "unequal_totals",
    "verify",
    "verify_daily",
    "violations",
]
