from typing import Any

from django.core.management.base import BaseCommand

from apps.core.modes import Mode
from apps.invoices.chain.addresses import address_at
from apps.invoices.chain.networks import usdt_config


class Command(BaseCommand):
    help = "Shows address 0 of the operator's xpub, to compare with the wallet's first address."

    def handle(self, *args: Any, **options: Any) -> None:
        for mode in Mode.values:
            if (config := usdt_config(mode)) and config.xpub:
                self.stdout.write(f"{mode} ({config.network}): {address_at(config.xpub, 0)}")
            else:
                self.stdout.write(f"{mode}: no xpub is set")
