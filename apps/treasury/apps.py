from django.apps import AppConfig


class TreasuryConfig(AppConfig):
    name = "apps.treasury"

    def ready(self) -> None:
        """Register the app's work handler."""
        from apps.treasury import usdt  # noqa: F401
