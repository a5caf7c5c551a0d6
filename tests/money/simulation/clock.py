"""The passing of time, and the jobs that run by themselves."""

from datetime import timedelta

from apps.contributions.donations.monthly import charge_due_gifts
from apps.contributions.models import ProviderCall, Refund
from apps.core.work.cleanup import run_cleanup_jobs
from apps.payouts.closing import close_due_boards
from apps.payouts.holds import release_expired_holds
from apps.wallets.credits import credit_due_payouts
from apps.wallets.models import Purchase
from tests.money.simulation.actions import action
from tests.support.running import run_due_work


@action(5)
def run_workers(world):
    world.clock.shift(timedelta(minutes=2))
    credit_due_payouts()
    run_due_work(Refund, ProviderCall, Purchase)


@action(2)
def let_days_pass(world, days=None):
    world.clock.shift(timedelta(days=days or world.random.choice([1, 1, 1, 4, 4, 16, 31, 95])))
    close_due_boards()
    release_expired_holds()
    charge_due_gifts()
    run_cleanup_jobs()
    run_workers(world)
