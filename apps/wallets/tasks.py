from celery import shared_task

from apps.core import housekeeping, work
from apps.wallets import credits, gifts
from apps.wallets.models import Purchase
from apps.wallets.purchases import settle_purchase

work.handles(Purchase)(settle_purchase)
housekeeping.chore(gifts.fail_gifts_never_paid)


@shared_task
def credit_due_payouts() -> None:
    credits.credit_due_payouts()
