from celery import shared_task

from apps.payouts import closing


@shared_task
def close_due_boards() -> None:
    closing.close_due_boards()
