from celery import shared_task

from apps.core.work.cleanup import cleanup_job
from apps.payouts import closing, holds, reminders

cleanup_job(reminders.remind_recipients)
cleanup_job(reminders.ask_open_boards_to_confirm)


@shared_task
def close_due_boards() -> None:
    closing.close_due_boards()


@shared_task(name="apps.payouts.tasks.end_finished_waits")
def release_expired_holds() -> None:
    holds.release_expired_holds()
