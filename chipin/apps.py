import logging
from importlib.util import find_spec

from django.apps import AppConfig
from django.conf import settings
from django.contrib.admin import apps as admin_apps
from django.core import checks
from django.core.exceptions import ImproperlyConfigured

from apps.core.checks import STARTUP
from chipin import __version__


class ChipInConfig(AppConfig):
    """Runs the start-up checks. It is the last app, so all the others' checks are registered."""

    name = "chipin"
    default = True

    def ready(self) -> None:
        from apps.core.monitoring import heartbeats
        from chipin import celery

        heartbeats.install(celery.app)
        if settings.SENTRY_DSN:
            _start_sentry()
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


def _start_sentry() -> None:
    if find_spec("sentry_sdk") is None:
        raise ImproperlyConfigured("SENTRY_DSN is set. Install ChipIn with its extra `sentry`.")
    from apps.core.monitoring import sentry

    sentry.start(release=f"chipin@{__version__}")


class OpsAdminConfig(admin_apps.AdminConfig):
    default = False
    default_site = "apps.ops.site.OpsSite"
