from celery import shared_task

from apps.core.work.cleanup import cleanup_job
from apps.wallets import credits, gifts

cleanup_job(gifts.abandon_unpaid_gifts)


@shared_task
def credit_due_payouts() -> None:
    credits.credit_due_payouts()
