from celery import shared_task

from apps.core.work.cleanup import cleanup_job
from apps.transfers import balance, batching, scheduling
from apps.transfers.rules.accounts import forget_old_accounts

cleanup_job(batching.settle_partners)
cleanup_job(forget_old_accounts)


@shared_task
def schedule_transfers() -> None:
    scheduling.schedule_transfers()
    batching.batch_donations()
    if rail := batching.running_rail():
        balance.watch_balance(rail)
