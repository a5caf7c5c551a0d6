from django.apps import AppConfig


class WalletsConfig(AppConfig):
    name = "apps.wallets"

    def ready(self) -> None:
        """Register the app's work handlers."""
        from apps.wallets import purchases  # noqa: F401
