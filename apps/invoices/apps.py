from django.apps import AppConfig


class InvoicesConfig(AppConfig):
    name = "apps.invoices"
    verbose_name = "USDT"

    def ready(self) -> None:
        """Register the app's work handlers and system checks."""
        from apps.invoices import checks, watcher  # noqa: F401
