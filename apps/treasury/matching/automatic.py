"""Matches the bank lines that have only one reading, and a person's choice for the rest."""

import time
from bisect import bisect_left, bisect_right
from collections import defaultdict
from datetime import date

from django.core.exceptions import ValidationError
from django.db import transaction

from apps.core import audit
from apps.core.errors import Conflict
from apps.treasury.matching import services
from apps.treasury.matching.candidates import EARLY, LATE, Candidate, Evidence, Matcher
from apps.treasury.matching.references import has_reference_of_ours
from apps.treasury.models import BankLine

BANK_STATEMENT = audit.SYSTEM.because("The bank statement shows it")


def match_lines(*, seconds: float = 40) -> None:
    """Match what can be matched, oldest first. What there is no time for waits for the next run."""
    if not (lines := list(BankLine.objects.unmatched().filter(is_left_to_ops=False))):
        return
    run, stop_at = _Run(lines), time.monotonic() + seconds
    # References first, so that a line with none cannot take what another line names.
    for evidence in (Evidence.CERTAIN, Evidence.LIKELY):
        for line in lines:
            if time.monotonic() > stop_at:
                return
            if line.pk not in run.decided:
                run.consider(line, evidence)


@transaction.atomic
def choose(*, line_id: str, key: str, actor: audit.Actor) -> None:
    """Match a line as one of its candidates says."""
    line = services.lock_unmatched(line_id)
    chosen = next((each for each in Matcher().candidates(line) if each.key == key), None)
    if chosen is None:
        raise Conflict("That is no longer waiting for a bank line.", reason="not_a_candidate")
    chosen.apply(line, actor)


class _Run:
    def __init__(self, lines: list[BankLine]) -> None:
        self.matcher, self.lines = Matcher(), lines
        # The lines that are matched, or that only a person may match.
        self.decided: set[str] = set()
        self._days: defaultdict[tuple[str, int], list[date]] | None = None

    def consider(self, line: BankLine, evidence: Evidence) -> None:
        candidates = self.matcher.candidates(line)
        if evidence == Evidence.CERTAIN:
            fitting = [each for each in candidates if each.evidence == evidence]
            if len(fitting) == 1:
                self._apply(line, fitting[0])
            elif fitting or self._is_a_second_payment(line) or has_reference_of_ours(line.text):
                self.decided.add(line.pk)
        elif self._has_one_reading(line, candidates):
            self._apply(line, candidates[0])

    def _is_a_second_payment(self, line: BankLine) -> bool:
        earlier = self.matcher.paid.named_by(line) if line.cents < 0 else []
        for paid in earlier:
            BankLine.objects.filter(pk=line.pk, repeats_id="").update(repeats_id=paid.id)
            _note(line, f"{paid.description} seems to have been paid twice.")
        return bool(earlier)

    def _has_one_reading(self, line: BankLine, candidates: list[Candidate]) -> bool:
        if named := [each for each in candidates if each.evidence == Evidence.NAMED]:
            return len(named) == 1
        likely = [each for each in candidates if each.evidence == Evidence.LIKELY]
        if len(likely) != 1 or any(each.is_unrecorded for each in candidates):
            return False
        return not likely[0].uses or self._lines_like(line) == 1

    def _lines_like(self, line: BankLine) -> int:
        """Count the open lines of this amount that are near enough to want the same record."""
        if self._days is None:
            self._days = defaultdict(list)
            for each in self.lines:
                if each.pk not in self.decided:
                    self._days[each.currency, each.cents_before_fee].append(each.day)
        days, reach = self._days[line.currency, line.cents_before_fee], EARLY + LATE
        return bisect_right(days, line.day + reach) - bisect_left(days, line.day - reach)

    def _apply(self, line: BankLine, candidate: Candidate) -> None:
        self.decided.add(line.pk)
        try:
            with transaction.atomic():
                locked = services.lock_unmatched(line.pk)
                if not locked.is_left_to_ops:
                    candidate.apply(locked, BANK_STATEMENT)
        except Conflict as error:
            _note(line, f"{candidate.label}: {error.message}")
        except ValidationError as error:
            _note(line, f"{candidate.label}: {error.messages[0]}")
        else:
            self.matcher.used.update(candidate.uses)
            self.matcher.paid.note_match(line)


def _note(line: BankLine, note: str) -> None:
    BankLine.objects.filter(pk=line.pk, category="").exclude(note=note).update(note=note)
