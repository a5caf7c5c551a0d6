from celery import shared_task

from apps.core.work.cleanup import cleanup_job
from apps.dashboard import erasure, mails

cleanup_job(erasure.erase_old_boards)


@shared_task
def remind_of_last_day() -> None:
    mails.remind_of_last_day()
