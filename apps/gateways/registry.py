from django.conf import settings

from apps.core.modes import Mode
from apps.gateways.base import Gateway
from apps.gateways.chip import Chip
from apps.gateways.ozow import Ozow
from apps.gateways.payfast import PayFast
from apps.gateways.paystack import Paystack
from apps.gateways.paystack.rail import PaystackRail
from apps.gateways.rails import Rail
from apps.gateways.snapscan import SnapScan

# In the order that guests are offered them.
PROVIDERS: dict[str, type[Gateway]] = {
    gateway.name: gateway for gateway in (PayFast, Ozow, SnapScan, Paystack, Chip)
}
RAILS: dict[str, type[Rail]] = {PaystackRail.name: PaystackRail}


def configured(mode: str) -> list[Gateway]:
    """Return every gateway that has settings in this mode, complete or not."""
    options = settings.GATEWAYS[mode]
    return [adapter(mode, options[name]) for name, adapter in PROVIDERS.items() if name in options]


def available(mode: str, currency: str) -> list[Gateway]:
    """Return the fully configured gateways that guests can choose in this currency."""
    offered = [g for g in configured(mode) if g.is_offered and g.currency == currency]
    return [gateway for gateway in offered if not gateway.setup_problems()]


def find(name: str, mode: str) -> Gateway | None:
    """Return the named gateway, or None unless it is fully configured in this mode."""
    options = settings.GATEWAYS[mode]
    if name not in PROVIDERS or name not in options:
        return None
    gateway = PROVIDERS[name](mode, options[name])
    return None if gateway.setup_problems() else gateway


def configured_rails() -> list[Rail]:
    """Return every rail that has settings, complete or not. Only live money is transferred."""
    options = settings.GATEWAYS[Mode.LIVE]
    return [
        adapter(Mode.LIVE, options[adapter.provider])
        for adapter in RAILS.values()
        if adapter.provider in options
    ]


def rail() -> Rail | None:
    """Return the rail that new transfers go by, or None if none is set up and switched on."""
    return next((r for r in configured_rails() if r.is_on and not r.setup_problems()), None)


def find_rail(name: str) -> Rail | None:
    """Return the named rail if it is set up, even switched off: its transfers still have to end."""
    return next((r for r in configured_rails() if r.name == name and not r.setup_problems()), None)
