from django.apps import AppConfig


class TransfersConfig(AppConfig):
    name = "apps.transfers"

    def ready(self) -> None:
        """Register the app's work handler."""
        from apps.transfers import sending  # noqa: F401
