import os

from celery import Celery

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "chipin.settings.production")

app = Celery("chipin")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.autodiscover_tasks()
# Web threads enqueue tasks too, and Celery's "current app" is per thread.
app.set_default()
