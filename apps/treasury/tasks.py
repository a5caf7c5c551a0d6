from celery import shared_task

from apps.core.modes import Mode
from apps.core.work.cleanup import cleanup_job
from apps.gateways import registry
from apps.treasury import proof, rail_readings, readings
from apps.treasury.matching.automatic import match_lines
from apps.treasury.models import CashBook

cleanup_job(readings.delete_old_readings)
cleanup_job(proof.thin_out_old_proofs)


@shared_task
def update_cash_book() -> None:
    """Keep the cash book up to date, once it is set up."""
    if not CashBook.objects.exists():
        return
    proof.catch_up()
    for account in filter(readings.is_due, readings.live_accounts()):
        read_provider.apply_async((account.name,), expires=60)  # so that an outage delays no other
    match_lines()
    if proof.is_due():
        proof.prove()


@shared_task
def read_provider(provider: str) -> None:
    if gateway := registry.find(provider, Mode.LIVE):
        readings.read_provider(gateway)
        match_lines()
    elif rail := registry.find_rail(provider):
        rail_readings.read_rail(rail)
