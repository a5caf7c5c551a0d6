from celery import shared_task

from apps.core import housekeeping, work
from apps.dashboard import erasure, mails
from apps.dashboard.models import ContributionNews

work.handles(ContributionNews)(mails.send_contribution_news)
housekeeping.chore(erasure.erase_old_boards)


@shared_task
def remind_of_last_day() -> None:
    mails.remind_of_last_day()
