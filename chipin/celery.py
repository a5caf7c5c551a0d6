import logging
import os
from pathlib import Path
from typing import Any

from celery import Celery, signals

_STDOUT = 1

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "chipin.settings.production")

app = Celery("chipin")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.autodiscover_tasks()
# Web threads enqueue tasks too, and Celery's "current app" is per thread.
app.set_default()


@signals.worker_init.connect
def _discard_plain_output(**kwargs: Any) -> None:
    """Keep the log JSON. Celery writes its notices of a shutdown straight to standard output.

    A terminal keeps them, since they say what a second Ctrl-C does.
    """
    if not os.isatty(_STDOUT):
        with Path(os.devnull).open("wb") as nowhere:
            os.dup2(nowhere.fileno(), _STDOUT)


@signals.worker_shutdown.connect
def _log_shutdown(**kwargs: Any) -> None:
    logging.getLogger("celery.apps.worker").info("The worker has stopped.")
