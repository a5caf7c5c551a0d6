from celery import shared_task

from apps.payouts import closing, holds


@shared_task
def close_due_boards() -> None:
    closing.close_due_boards()


@shared_task
def end_finished_waits() -> None:
    holds.end_finished_waits()
