from celery import shared_task

from apps.core import work
from apps.wallets import credits
from apps.wallets.models import Purchase
from apps.wallets.purchases import settle_purchase

work.handles(Purchase)(settle_purchase)


@shared_task
def credit_due_payouts() -> None:
    credits.credit_due_payouts()
