from celery import shared_task

from apps.payouts import closing, controls


@shared_task
def close_due_boards() -> None:
    closing.close_due_boards()


@shared_task
def end_finished_waits() -> None:
    controls.end_finished_waits()
