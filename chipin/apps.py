import logging

from django.apps import AppConfig
from django.conf import settings
from django.contrib.admin import apps as admin_apps
from django.core import checks
from django.core.exceptions import ImproperlyConfigured

from apps.core.checks import STARTUP


class ChipInConfig(AppConfig):
    """Runs the start-up checks. It is the last app, so all the others' checks are registered."""

    name = "chipin"
    default = True

    def ready(self) -> None:
        from chipin import celery  # noqa: F401

        logging.captureWarnings(True)  # so that they are JSON too

        # Neither a web server nor Celery acts on Django's checks by itself.
        if settings.IS_PRODUCTION:
            problems = checks.run_checks(tags=[STARTUP], include_deployment_checks=True)
            if problems:
                raise ImproperlyConfigured(
                    " ".join(f"{p.msg} {p.hint or ''}".strip() for p in problems)
                )
            for problem in checks.run_checks(tags=["legal"], include_deployment_checks=True):
                logging.getLogger(__name__).warning(problem.msg)


class OpsAdminConfig(admin_apps.AdminConfig):
    default = False
    default_site = "apps.ops.site.OpsSite"
