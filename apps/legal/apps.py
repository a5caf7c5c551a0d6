from django.apps import AppConfig


class LegalConfig(AppConfig):
    name = "apps.legal"

    def ready(self) -> None:
        from apps.legal import checks  # noqa: F401
