from django.apps import AppConfig


class PartnersConfig(AppConfig):
    name = "apps.partners"

    def ready(self) -> None:
        from apps.partners.api import schema  # noqa: F401
