from apps.contributions.refunds.booking import BANK
from apps.gateways import registry
from apps.invoices.models import PROVIDER as USDT

_OTHERS = {BANK: "Our bank", USDT: "USDT"}


def provider_label(name: str) -> str:
    """Return the name that people use for whatever money came or went through."""
    if rail := registry.RAILS.get(name):
        return f"{rail.label}’s transfer balance"
    gateway = registry.PROVIDERS.get(name)
    return gateway.label if gateway else _OTHERS.get(name, name.capitalize())
