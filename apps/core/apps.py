from django.apps import AppConfig
from django.utils.module_loading import autodiscover_modules


class CoreConfig(AppConfig):
    name = "apps.core"
    verbose_name = "Records"

    def ready(self) -> None:
        """Register the app's work handlers and system checks."""
        from apps.core import checks, mail  # noqa: F401

        autodiscover_modules("tasks")  # for their cleanup jobs
