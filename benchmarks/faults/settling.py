"""After the faults: lets ChipIn catch up, with its waits cut short, and does what ops would."""

import itertools
import time
from datetime import timedelta

from django.db.models import F
from django.utils import timezone

from apps.contributions.models import Contribution, Refund
from apps.contributions.tasks import look_for_strays, poll_providers
from apps.core import work
from benchmarks.faults.people import PROVIDERS
from benchmarks.stack import Stack

PATIENCE_SECONDS = 600
QUIET_ROUNDS = 2


def settle(stack: Stack) -> None:
    for provider in itertools.chain(*PROVIDERS.values()):
        stack.misbehave(provider)
    # With these stopped, whoever holds a lease is dead, and its running out need not be waited for.
    for name in ("web", "worker"):
        stack.stop(name, without_warning=True)
    for kind in work.kinds():
        kind._default_manager.filter(leased_until__isnull=False).update(leased_until=None)
    Refund.objects.update(sent_at=F("sent_at") - timedelta(minutes=5))
    for name in ("worker", "web"):
        stack.start(name)
    wait_until_quiet(stack, ask_providers=True)


def wait_until_quiet(stack: Stack, *, ask_providers: bool = False) -> None:
    give_up_at, quiet = time.monotonic() + PATIENCE_SECONDS, 0
    done_by_hand: set[str] = set()
    if ask_providers:
        Contribution.objects.filter(check_at__isnull=False).update(check_at=timezone.now())
        poll_providers()
        look_for_strays()
    while quiet < QUIET_ROUNDS and time.monotonic() < give_up_at:
        now = timezone.now()
        waiting = Contribution.objects.filter(check_at__lte=now).count() if ask_providers else 0
        for kind in work.kinds():
            rows = kind._default_manager.filter(state=kind.State.WAITING)
            rows.filter(due_at__gt=now, leased_until=None).update(due_at=now)
            waiting += rows.count()
        # SnapScan's refunds are made by hand, and ChipIn hears of them by its webhook.
        for refund in Refund.objects.filter(
            state=Refund.State.FAILED, payment__provider="snapscan"
        ).exclude(pk__in=done_by_hand):
            path = f"/control/snapscan/payments/{refund.payment.provider_ref}/refund"
            stack.simulator.post(path, json={"cents": refund.amount_cents}).raise_for_status()
            done_by_hand.add(refund.pk)
            waiting += 1
        quiet = 0 if waiting else quiet + 1
        work.sweep()
        time.sleep(1.5)
