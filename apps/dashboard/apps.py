from django.apps import AppConfig


class DashboardConfig(AppConfig):
    name = "apps.dashboard"

    def ready(self) -> None:
        """Register the app's work handlers."""
        from apps.dashboard import mails  # noqa: F401
