"""The TRON networks, and which of them each mode is set to."""

from dataclasses import dataclass, field
from typing import NamedTuple

from django.conf import settings

from apps.core.modes import Mode

MAINNET = "mainnet"
LUNO_URL = "https://api.luno.com"


class Network(NamedTuple):
    url: str
    # Any contract can call itself USDT. Only this one is.
    contract: str


NETWORKS = {
    MAINNET: Network("https://api.trongrid.io", "TR7NHqjeKQxGTCi8q8ZY4pL8otSzgjLj6t"),
    "nile": Network("https://nile.trongrid.io", "TXYZopYRdj2D9XRtbG411XZZ3kM5VkAeBf"),
    "shasta": Network("https://api.shasta.trongrid.io", "TG3XXyExBkPp9nzdajDZsozEu4BkaSJozs"),
}


@dataclass(frozen=True)
class UsdtConfig:
    """One mode's USDT settings, with the network's defaults filled in."""

    mode: str
    network: str
    url: str
    contract: str
    rate_url: str
    # The operator's. Without one, partners can bill and boards do not offer USDT.
    xpub: str = field(repr=False)
    api_key: str = field(repr=False)
    # Where the operator gathers its USDT, out of the invoices' addresses.
    wallet_address: str = ""


def usdt_config(mode: str) -> UsdtConfig | None:
    """Return a mode's USDT settings, or None if it is off or names an unknown network."""
    options = settings.USDT[mode]
    name = options.get("network", MAINNET if mode == Mode.LIVE else "nile").lower()
    if not options or name not in NETWORKS:
        return None
    return UsdtConfig(
        mode=mode,
        network=name,
        url=options.get("url", NETWORKS[name].url).rstrip("/"),
        contract=NETWORKS[name].contract,
        rate_url=options.get("rate_url", LUNO_URL).rstrip("/"),
        xpub=options.get("xpub", ""),
        api_key=options.get("api_key", ""),
        wallet_address=options.get("wallet_address", ""),
    )
