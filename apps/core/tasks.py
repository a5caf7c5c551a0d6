from datetime import timedelta

from celery import shared_task
from django.apps import apps
from django.core.management import call_command
from django.utils import timezone

from apps.core import housekeeping, tallies, work
from apps.core.mail import send_mail
from apps.core.models import Mail

work.handles(Mail)(send_mail)


@shared_task
def drain_work(label: str) -> None:
    work.drain(apps.get_model(label))


@shared_task
def sweep_work() -> None:
    work.sweep()


@shared_task
def fold_tallies() -> None:
    tallies.fold()


@shared_task
def tidy_up() -> None:
    housekeeping.run_chores()


@housekeeping.chore
def clear_expired_sessions() -> None:
    call_command("clearsessions")


@housekeeping.chore
def wipe_mail_that_was_never_sent() -> None:
    Mail.objects.filter(
        state=Mail.State.FAILED,
        content__isnull=False,
        created_at__lt=timezone.now() - timedelta(days=30),
    ).update(content=None)
