from django.apps import AppConfig
from django.utils.module_loading import autodiscover_modules


class CoreConfig(AppConfig):
    name = "apps.core"
    verbose_name = "Records"

    def ready(self) -> None:
        from apps.core import checks  # noqa: F401

        # Web processes perform work too, so they need every app's handlers.
        autodiscover_modules("tasks")
