from django.apps import AppConfig


class GatewaysConfig(AppConfig):
    name = "apps.gateways"

    def ready(self) -> None:
        from apps.gateways import checks  # noqa: F401
