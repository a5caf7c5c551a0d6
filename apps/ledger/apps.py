from django.apps import AppConfig
from django.utils.module_loading import autodiscover_modules


class LedgerConfig(AppConfig):
    name = "apps.ledger"

    def ready(self) -> None:
        autodiscover_modules("integrity_checks")
