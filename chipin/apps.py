import logging
import re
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
        mistakes = find_mistakes()
        if settings.SENTRY_DSN:
            try:
                _start_sentry()
            except ImproperlyConfigured as error:
                mistakes.append(str(error))
        logging.captureWarnings(True)  # so that they are JSON too

        if mistakes:
            raise ImproperlyConfigured("\n".join(mistakes))
        if settings.IS_PRODUCTION:
            for problem in checks.run_checks(tags=["legal"], include_deployment_checks=True):
                logging.getLogger(__name__).warning(problem.msg)


def _start_sentry() -> None:
    if find_spec("sentry_sdk") is None:
        raise ImproperlyConfigured("SENTRY_DSN is set. Install ChipIn with its extra `sentry`.")
    from apps.core.monitoring import sentry

    sentry.start(release=f"chipin@{__version__}")


def find_mistakes() -> list[str]:
    """Return a line for each setting that could not be read, or that production refuses."""
    unread: dict[str, str] = settings.ENVIRONMENT_MISTAKES
    lines = list(unread.values())
    # Neither a web server nor Celery acts on Django's checks by itself.
    if settings.IS_PRODUCTION:
        for problem in checks.run_checks(tags=[STARTUP], include_deployment_checks=True):
            # For a setting that could not be read, the check saw only a stand-in.
            if unread.keys().isdisjoint(re.findall(r"\w+", problem.msg)):
                lines.append(f"{problem.msg} {problem.hint or ''}".strip())
    return lines


class OpsAdminConfig(admin_apps.AdminConfig):
    default = False
    default_site = "apps.ops.site.OpsSite"
