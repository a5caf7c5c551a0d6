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
    options = settings.GATEWAYS[mode]
    return [kind(mode, options[name]) for name, kind in PROVIDERS.items() if name in options]


def offered(mode: str, currency: str) -> list[Gateway]:
    return [g for g in configured(mode) if g.currency == currency and not g.setup_problems()]


def find(name: str, mode: str) -> Gateway | None:
    return next((g for g in configured(mode) if g.name == name and not g.setup_problems()), None)
