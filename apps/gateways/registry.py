from django.conf import settings

from apps.gateways.base import Gateway
from apps.gateways.chip import Chip
from apps.gateways.ozow import Ozow
from apps.gateways.payfast import PayFast
from apps.gateways.snapscan import SnapScan

# In the order that guests are offered them.
PROVIDERS: dict[str, type[Gateway]] = {
    gateway.name: gateway for gateway in (PayFast, Ozow, SnapScan, Chip)
}


def configured(mode: str) -> list[Gateway]:
    """Return every gateway that has settings in this mode, complete or not."""
    options = settings.GATEWAYS[mode]
    return [adapter(mode, options[name]) for name, adapter in PROVIDERS.items() if name in options]


def available(mode: str, currency: str) -> list[Gateway]:
    """Return the fully configured gateways that take this currency."""
    return [g for g in configured(mode) if g.currency == currency and not g.setup_problems()]


def find(name: str, mode: str) -> Gateway | None:
    """Return the named gateway, or None unless it is fully configured in this mode."""
    return next((g for g in configured(mode) if g.name == name and not g.setup_problems()), None)
