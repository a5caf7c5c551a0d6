"""What the apps have registered. A full run reads every row, and a daily one what has changed."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

from django.db.models import Model

from apps.ledger.verification.ids import Ids
from apps.ledger.verification.rules import Rule

Strings = Callable[[], Iterator[str]]
Screen = Callable[[], Iterator[tuple[type[Model], str]]]
ChangeCheck = Callable[[Ids], Iterator[str]]


@dataclass
class Check:
    build: Callable[[], Iterator[Rule]]
    # It reads a shared account's whole history, so the daily run has a `check_changes` instead.
    is_full_only: bool = False
    is_screened: bool = False
    reads_clock: bool = False

    @property
    def rules(self) -> list[Rule]:
        return list(self.build()) if self.reads_clock else self._cached_rules

    @cached_property
    def _cached_rules(self) -> list[Rule]:
        return list(self.build())


@dataclass(frozen=True)
class TotalsCheck:
    differences: Strings
    is_full_only: bool


CHECKS: list[Check] = []
TOTALS_CHECKS: list[TotalsCheck] = []
CHANGE_CHECKS: list[ChangeCheck] = []
SCREENS: list[tuple[Screen, tuple[Check, ...]]] = []
AFFECTED_PATHS: defaultdict[type[Model], list[str]] = defaultdict(list)


def check(build: Callable[[], Iterator[Rule]]) -> Check:
    """Register a generator of rules.

    It is called once in a process, so it must make no query and must not read the clock.
    """
    CHECKS.append(Check(build))
    return CHECKS[-1]


def check_with_clock(build: Callable[[], Iterator[Rule]]) -> Check:
    """Register rules that depend on the current time, and so are built again for each run."""
    CHECKS.append(Check(build, reads_clock=True))
    return CHECKS[-1]


def check_in_full_runs(build: Callable[[], Iterator[Rule]]) -> Check:
    """Register rules that read a shared account's whole history."""
    CHECKS.append(Check(build, is_full_only=True))
    return CHECKS[-1]


def check_totals(*, daily: bool) -> Callable[[Strings], Strings]:
    """Register a generator of one message for each difference that belongs to no single row."""

    def register(function: Strings) -> Strings:
        TOTALS_CHECKS.append(TotalsCheck(function, is_full_only=not daily))
        return function

    return register


def check_changes(function: ChangeCheck) -> ChangeCheck:
    """Register the daily check of a shared account, which is given the ids of changed records.

    If the account was right before, and each of them moved it by the right amount, it still is.
    """
    CHANGE_CHECKS.append(function)
    return function


def screen(*checks: Check) -> Callable[[Screen], Screen]:
    """Register a fast pass that yields the model and id of each row that might fail these checks.

    A full run gives them only those rows. It may yield too many, and never too few.
    """

    def register(function: Screen) -> Screen:
        for each in checks:
            each.is_screened = True
        SCREENS.append((function, checks))
        return function

    return register


def affects(model: type[Model], *paths: str) -> None:
    """Say that when a row of this model changes, the rows at these paths must be checked too."""
    AFFECTED_PATHS[model].extend(paths)
