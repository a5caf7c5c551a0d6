"""Lists what a bank line could be."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import timedelta
from enum import IntEnum
from itertools import accumulate, islice

from apps.contributions.corrections import mark_as_paid
from apps.contributions.models import Contribution
from apps.core import audit
from apps.core.formats.dates import start_of_day
from apps.core.ids import bank_reference
from apps.core.modes import Mode
from apps.treasury import readings, settlements
from apps.treasury.matching import services, unrecorded
from apps.treasury.matching.references import ReferenceIndex
from apps.treasury.matching.returns import Paid, PaidIndex
from apps.treasury.models import BankLine, ExpectedLine

# How long before and after the day that we have the bank can date a line.
EARLY, LATE = timedelta(days=3), timedelta(days=7)
MAX_SUGGESTIONS = 20
# A larger charge is left for a person to see.
MAX_CHARGE_CENTS = 1000_00
_CHARGE = re.compile(
    r"\b((service|monthly|account|admin|transaction|payment|acc) ?(fee|charge)s?|bank charges?"
    r"|diensfooi|bankkoste|debit interest|interest paid)\b",
    re.IGNORECASE,
)
_INTEREST = re.compile(r"\b(credit interest|interest (received|earned|paid))\b", re.IGNORECASE)


class Evidence(IntEnum):
    # Only a person may choose it.
    POSSIBLE = 1
    # The amount and the date fit, or the bank's words.
    LIKELY = 2
    # So does the name of its provider, whose settlements arrive in order.
    NAMED = 3
    # The amount fits, and the text has its reference.
    CERTAIN = 4


@dataclass(frozen=True)
class Candidate:
    # Names it in a form. Two with one key are the same reading of the line.
    key: str
    label: str
    evidence: Evidence
    # Takes the line and an actor. The caller holds the lock.
    apply: Callable[[BankLine, audit.Actor], None]
    # The expected lines or the payable that it uses up.
    uses: tuple[str, ...] = ()
    # It would record a payment. While one could, no line is matched by its amount alone.
    is_unrecorded: bool = False


class Matcher:
    """Reads once all that is waiting for a bank line, and finds each line's candidates in it."""

    def __init__(self) -> None:
        self.used: set[str] = set()
        self.paid = PaidIndex()
        self._batches: list[ExpectedLine] = []
        self._open_cents = Counter[str]()
        self._expected = ReferenceIndex[ExpectedLine]()
        self._payables = ReferenceIndex[unrecorded.Payable]()
        self._expected_by_amount = defaultdict[tuple[str, int], list[ExpectedLine]](list)
        self._payables_by_amount = defaultdict[tuple[str, int], list[unrecorded.Payable]](list)
        for line in ExpectedLine.objects.open():
            self._expected.add(line, [*line.references, line.subject_id])
            self._expected_by_amount[line.currency, line.cents].append(line)
            self._open_cents[line.subject_id or line.pk] += line.cents
            if line.gross_cents:
                self._batches.append(line)
        for payable in unrecorded.payables():
            self._payables.add(payable, payable.references)
            self._payables_by_amount[payable.currency, -payable.cents].append(payable)
        self._unlisted = {
            gateway.name: gateway
            for gateway in readings.live_gateways()
            if not gateway.lists_settlements
        }

    def candidates(self, line: BankLine) -> list[Candidate]:
        """Return each reading of a line once, the best first."""
        best: dict[str, Candidate] = {}
        for find in (self._by_reference, self._returns, self._by_kind, self._by_amount):
            for candidate in find(line):
                if self.used.isdisjoint(candidate.uses):
                    best.setdefault(candidate.key, candidate)
        return sorted(best.values(), key=lambda each: -each.evidence)

    def _by_reference(self, line: BankLine) -> Iterator[Candidate]:
        cents = line.cents_before_fee
        for named in self._expected.search(line.text).values():
            group = [e for e in named if e.currency == line.currency and e.pk not in self.used]
            for each in group:
                if each.cents == cents:
                    yield _expected([each], Evidence.CERTAIN)
                elif 0 < cents <= (each.gross_cents or 0):
                    is_near = settlements.is_near_the_price(each, cents)
                    yield _expected([each], Evidence.CERTAIN if is_near else Evidence.POSSIBLE)
            group = [each for each in group if (each.cents > 0) == (cents > 0)]
            if len(group) > 1 and sum(each.cents for each in group) == cents:
                yield _expected(group, Evidence.CERTAIN)
        for payables in self._payables.search(line.text).values():
            for payable in payables:
                if (payable.currency, -payable.cents) == (line.currency, cents):
                    yield _paid(
                        payable, Evidence.CERTAIN if payable.is_routine else Evidence.POSSIBLE
                    )

    def _returns(self, line: BankLine) -> Iterator[Candidate]:
        if line.cents_before_fee <= 0:
            return
        for paid in self.paid.named_by(line):

            def apply(line: BankLine, actor: audit.Actor, paid: Paid = paid) -> None:
                paid.record_return(actor=actor)
                services.match_recorded(line, paid.subject_ids, actor=actor)

            # If it was paid twice, one payment coming back leaves it paid.
            evidence = Evidence.POSSIBLE if paid.was_paid_twice else Evidence.CERTAIN
            label = f"{paid.description} came back: make it owed again"
            yield Candidate(paid.id, label, evidence, apply)

    def _by_kind(self, line: BankLine) -> Iterator[Candidate]:
        words = _INTEREST if line.cents > 0 else _CHARGE
        is_charge = not line.cents_before_fee or words.search(line.text)
        if is_charge and abs(line.cents) <= MAX_CHARGE_CENTS:
            evidence = Evidence.LIKELY if line.cents_before_fee else Evidence.CERTAIN
            yield _category(
                BankLine.Category.BANK_CHARGE, "The bank’s charge, or interest", evidence
            )
        if line.cents_before_fee <= 0:
            return
        for name, gateway in self._unlisted.items():
            if gateway.currency == line.currency:
                evidence = Evidence.LIKELY if _is_settlement(name, line) else Evidence.POSSIBLE
                label = f"A settlement by {gateway.label}"
                yield _category(BankLine.Category.PROVIDER, label, evidence, provider=name)
        yield from _guests_payments(line)

    def _by_amount(self, line: BankLine) -> Iterator[Candidate]:
        amount = line.currency, line.cents_before_fee
        unused = (each for each in self._expected_by_amount[amount] if each.pk not in self.used)
        for each in islice(unused, MAX_SUGGESTIONS):
            # A record and its reversal may both have been only on paper.
            is_reversed = not self._open_cents[each.subject_id or each.pk]
            yield _expected([each], Evidence.POSSIBLE if is_reversed else _by_date(each, line))
        for batch in self._batches[:MAX_SUGGESTIONS]:
            if batch.currency == line.currency and 0 < amount[1] <= (batch.gross_cents or 0):
                yield _expected([batch], Evidence.POSSIBLE)
        unpaid = (each for each in self._payables_by_amount[amount] if each.id not in self.used)
        for payable in islice(unpaid, MAX_SUGGESTIONS):
            yield _paid(payable, Evidence.POSSIBLE)


def _by_date(expected: ExpectedLine, line: BankLine) -> Evidence:
    if not expected.day - EARLY <= line.day <= expected.day + LATE:
        return Evidence.POSSIBLE
    is_named = expected.provider and expected.provider in line.text.lower()
    if is_named and expected.kind == ExpectedLine.Kind.SETTLEMENT and expected.day <= line.day:
        return Evidence.NAMED
    return Evidence.LIKELY


def _expected(group: Sequence[ExpectedLine], evidence: Evidence) -> Candidate:
    ids, first = tuple(each.pk for each in group), group[0]
    label = f"{first}, and {len(group) - 1} more with its reference" if group[1:] else str(first)
    key = f"{first.pk}+" if group[1:] else first.subject_id or first.pk
    return Candidate(
        key, label, evidence, lambda line, by: services.match_expected(line, ids, actor=by), ids
    )


def _paid(payable: unrecorded.Payable, evidence: Evidence) -> Candidate:
    reference = bank_reference(payable.id)

    def apply(line: BankLine, actor: audit.Actor) -> None:
        payable.record_as_paid(actor=actor, external_ref=reference)
        services.match_recorded(line, payable.subject_ids or [payable.id], actor=actor)

    label = f"Record {payable.name} {reference} as paid"
    return Candidate(f"pay:{payable.id}", label, evidence, apply, (payable.id,), is_unrecorded=True)


def _category(category: str, label: str, evidence: Evidence, *, provider: str = "") -> Candidate:
    def apply(line: BankLine, actor: audit.Actor) -> None:
        services.set_category(line, category, actor=actor, provider=provider)

    return Candidate(f"{category}:{provider}", label, evidence, apply)


def _is_settlement(provider: str, line: BankLine) -> bool:
    """Say whether the provider's balance fell by this credit, alone or with the next few."""
    totals = readings.successful_readings(provider).filter(
        created_at__gte=start_of_day(line.day - LATE)
    )
    later = line.bank_account.lines.unmatched().filter(position__gte=line.position, cents__gt=0)
    received = readings.received_from(provider)
    steps = accumulate(
        (each.cents_before_fee for each in later[:MAX_SUGGESTIONS]), initial=received
    )
    return totals.filter(unlisted_cents__in=list(steps)[1:]).exists()


def _guests_payments(line: BankLine) -> Iterator[Candidate]:
    references = re.findall(r"CI[0-9A-Z]{12}", re.sub(r"[\s-]", "", line.text.upper()))
    if not references:
        return
    for gift in Contribution.objects.filter(reference__in=references, mode=Mode.LIVE):
        amount = gift.currency, gift.charged_cents
        if not gift.is_paid and amount == (line.currency, line.cents_before_fee):

            def apply(line: BankLine, actor: audit.Actor, gift: Contribution = gift) -> None:
                payment = mark_as_paid(contribution_id=gift.pk, bank_ref=line.pk, actor=actor)
                services.match_recorded(line, [payment.pk], actor=actor)

            label = f"Mark contribution {gift} as paid"
            yield Candidate(gift.pk, label, Evidence.POSSIBLE, apply, is_unrecorded=True)
