"""Closes the families' boards during the faults, and sees their money through to the bank."""

import random
import threading
import time
from collections.abc import Sequence
from concurrent.futures import Future
from contextlib import suppress
from datetime import timedelta

from django.db import InterfaceError, OperationalError, connection
from django.utils import timezone

from apps.boards.models import DreamBoard
from apps.contributions.models import Notification
from apps.core import audit
from apps.core.modes import Mode
from apps.gateways import registry
from apps.gateways.types import GatewayError
from apps.transfers import balance, transitions
from apps.transfers.models import UNDER_WAY_STATUSES, RailTransfer, TransferStatus
from apps.treasury.charges import explain_line
from apps.treasury.models import ExpectedLine, ProviderLine
from apps.treasury.top_ups import record_top_up
from apps.wallets.models import Transfer
from benchmarks.faults.transfers.family import MAX_CENTS, Family
from benchmarks.faults.transfers.faults import Fault, TransferFaults
from benchmarks.faults.transfers.proxy import RailProxy
from benchmarks.faults.transfers.simulator import RailSimulator
from benchmarks.stack import Stack

STEP_SECONDS = 1
# After the faults, transfers of which none has moved for this long are stuck.
STUCK_SECONDS = 45
# In place of the two minutes for which a killed worker keeps its transfer.
LEASE = timedelta(seconds=5)
# So little beyond what is asked for that a long run goes dry again and again.
SPARE_CENTS = 5 * MAX_CENTS


class TransferLoad:
    def __init__(self, stack: Stack, *, seed: int, proxy_port: int) -> None:
        self.stack, self.simulator = stack, RailSimulator(stack)
        self.faults = TransferFaults(self.simulator)
        self.proxy = RailProxy(proxy_port, self.faults)
        self.rng = random.Random(f"{seed}/families")  # noqa: S311
        self.rail = registry.configured_rails()[0]
        self.families: list[Family] = []
        # Those whose dashboard said that they were paid, when they last looked.
        self._paid: set[Family] = set()
        self.top_ups: set[str] = set()
        # Done once every family's first transfer has met its fault.
        self.all_sent: Future[None] = Future()
        self.faults_are_over, self.is_cancelled = threading.Event(), threading.Event()

    def set_up(self, families: int) -> None:
        """Fill the pots of about this many families, and leave the rail's balance empty."""
        self._add_families(list(Fault) * max(1, families // len(Fault)))

    def write_off_drained_money(self) -> None:
        """Explain what the drill took from the rail's balance, as finance would."""
        unexplained = ProviderLine.objects.filter(kind=ProviderLine.Kind.UNEXPLAINED)
        for line in unexplained.filter(provider=self.rail.name):
            explain_line(line_id=line.pk, kind=ProviderLine.Kind.WRITE_OFF, actor=audit.SYSTEM)

    def run(self, guests: Sequence[Future[None]]) -> None:
        """Take the families' steps until all are paid, or the rest are stuck."""
        try:
            is_settled = self._run_until_settled(guests)
            # A kill can make ChipIn miss a webhook, or the seconds for which a look-up lags.
            if is_settled and (missed := self.faults.missed()):
                self._add_families(missed)
                self._run_until_settled(guests)
        finally:
            self._report_all_sent()
            connection.close()

    def _add_families(self, faults: list[Fault]) -> None:
        for fault in faults:
            number = len(self.families)
            # Three has no factor in common with the number of faults, so each meets both kinds.
            family = Family(self.stack, number, self.rng, by_wallet=number % 3 == 0)
            family.receive_gift()
            self.faults.planned[family.first_account] = fault
            self.families.append(family)

    def _run_until_settled(self, guests: Sequence[Future[None]]) -> bool:
        last_state, moved_at = None, time.monotonic()
        while not self.is_cancelled.wait(STEP_SECONDS):
            is_settled, is_calm = False, self.faults_are_over.is_set()
            try:
                is_settled = self._step(sum(guest.done() for guest in guests) / len(guests))
            except (InterfaceError, OperationalError):
                connection.close()  # the database has crashed, and every step can be repeated
            state = self.simulator.transfers(), len(self.faults.planned)
            if (state, is_calm) != last_state:
                last_state, moved_at = (state, is_calm), time.monotonic()
            is_stuck = time.monotonic() > moved_at + STUCK_SECONDS
            if is_stuck or not self.faults.planned:
                self._report_all_sent()
            if is_calm and (is_settled or is_stuck):
                received = Notification.objects.filter(provider="paystack")
                self.faults.confirm_webhook_faults(each.body for each in received)
                return is_settled
        return False

    def _step(self, progress: float) -> bool:
        """Act for the families whose turn has come, the bank and finance. Say if all is settled."""
        started = self.families[: len(Fault) + int(progress * len(self.families))]
        theirs = self.simulator.transfers()
        paid = RailTransfer.objects.filter(status=TransferStatus.SUCCEEDED)
        booked = set(paid.values_list("reference", flat=True))
        unheard = {ref for ref in booked & theirs.keys() if theirs[ref].status != "success"}
        still_held = set(self.faults.held)
        is_settled = not (unheard or still_held)
        self.faults.end_held_transfers(booked_as_paid=booked)
        # Only those whose money has come back look again, or a long run would do little else.
        paid_accounts = {
            each.account_number for each in theirs.values() if each.status == "success"
        }
        paid_accounts -= {
            theirs[ref].account_number for ref in unheard | still_held if ref in theirs
        }
        for family in started:
            if family not in self._paid or family.account_numbers[-1] not in paid_accounts:
                self._paid.discard(family)
                if family.take_next_step() and family.account_numbers[-1] in paid_accounts:
                    self._paid.add(family)
        self._top_up_if_short()
        _cut_waits_short(also=unheard)
        return is_settled and len(self._paid) == len(self.families)

    def _top_up_if_short(self) -> None:
        """Pay in what ChipIn asks for, as finance would."""
        if not balance.waiting_for_balance().exists():
            return
        with suppress(GatewayError):  # during the pause after a 429
            held_cents = balance.read_balance(self.rail)
            if held_cents < MAX_CENTS + self.rail.fee_cents:
                cents = balance.shortfall(self.rail).top_up_for_all_cents + SPARE_CENTS
                # A crash can hide from us that the last one was recorded.
                recorded = ExpectedLine.objects.filter(kind=ExpectedLine.Kind.RAIL_TOP_UP)
                top_up = recorded.exclude(pk__in=self.top_ups).first() or record_top_up(
                    cents=cents, actor=audit.SYSTEM
                )
                self.simulator.post("top-up", cents=-top_up.cents, reference=top_up.references[0])
                self.top_ups.add(top_up.pk)
                balance.read_balance(self.rail)

    def _report_all_sent(self) -> None:
        if not self.all_sent.done():
            self.all_sent.set_result(None)


def _cut_waits_short(*, also: set[str]) -> None:
    """Bring forward the end of leases and of the day's wait, and the next look at a transfer."""
    now, transfers = timezone.now(), RailTransfer.objects
    DreamBoard.objects.filter(mode=Mode.LIVE, payouts_wait_until__gt=now).update(
        payouts_wait_until=now
    )
    Transfer.objects.filter(wait_until__gt=now).update(wait_until=now)
    transfers.filter(leased_until__lt=now + RailTransfer.lease - LEASE).update(leased_until=None)
    unfinished = transfers.filter(status__in=[TransferStatus.SCHEDULED, *UNDER_WAY_STATUSES])
    transitions.wake(unfinished | transfers.filter(reference__in=also))
