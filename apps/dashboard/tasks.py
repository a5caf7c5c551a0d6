from celery import shared_task

from apps.core.work.cleanup import cleanup_job
from apps.dashboard import email_change, erasure, mails

cleanup_job(mails.remind_of_birthday_card)
cleanup_job(erasure.erase_old_boards)
cleanup_job(email_change.delete_old_changes)


@shared_task
def remind_of_last_day() -> None:
    mails.remind_of_last_day()
