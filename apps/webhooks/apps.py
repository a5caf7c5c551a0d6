from django.apps import AppConfig


class WebhooksConfig(AppConfig):
    name = "apps.webhooks"

    def ready(self) -> None:
        """Register the app's work handlers."""
        from apps.webhooks import delivery  # noqa: F401
