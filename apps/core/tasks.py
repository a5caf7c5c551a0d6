from datetime import timedelta

from celery import shared_task
from django.apps import apps
from django.core.management import call_command
from django.utils import timezone

from apps.core import tallies, work
from apps.core.models import Mail
from apps.core.monitoring import heartbeats
from apps.core.work.cleanup import cleanup_job, run_cleanup_jobs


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
def ping_heartbeat_url() -> None:
    heartbeats.ping()


@shared_task(name="apps.core.tasks.tidy_up")
def clean_up() -> None:
    run_cleanup_jobs()


@cleanup_job
def clear_expired_sessions() -> None:
    call_command("clearsessions")


@cleanup_job
def erase_failed_mail_content() -> None:
    Mail.objects.filter(
        state=Mail.State.FAILED, created_at__lt=timezone.now() - timedelta(days=30)
    ).exclude(content=None, server_reply="").update(content=None, server_reply="")
