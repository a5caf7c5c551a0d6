from django.apps import AppConfig


class ContributionsConfig(AppConfig):
    name = "apps.contributions"

    def ready(self) -> None:
        """Register the app's work handlers and system checks."""
        from apps.contributions import cards, checks, notifications, provider_calls  # noqa: F401
        from apps.contributions.reconciliation import daily_comparison  # noqa: F401
        from apps.contributions.refunds import sending  # noqa: F401
