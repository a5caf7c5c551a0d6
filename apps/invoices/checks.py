from collections.abc import Iterator
from typing import Any

from django.conf import settings
from django.core.checks import CheckMessage, Error, register

from apps.core.checks import STARTUP
from apps.core.modes import Mode
from apps.invoices.chain import addresses
from apps.invoices.chain.networks import LUNO_URL, MAINNET, NETWORKS, usdt_config
from apps.invoices.keys import first_address_of


@register(STARTUP)
def check_usdt_is_usable(**kwargs: Any) -> list[CheckMessage]:
    return [Error(problem, id="invoices.E001") for problem in _config_problems()]


@register(STARTUP, deploy=True)
def check_only_live_usdt_is_real(**kwargs: Any) -> list[CheckMessage]:
    """Check that live mode uses mainnet and test mode does not.

    An address looks the same on every network, so only these settings tell real money apart.
    """
    problems = {}
    if live := usdt_config(Mode.LIVE):
        problems = {
            "USDT_LIVE_NETWORK must be mainnet.": live.network != MAINNET,
            "USDT_LIVE_URL does not name TronGrid's mainnet.": live.url != NETWORKS[MAINNET].url,
            "USDT_LIVE_RATE_URL does not name Luno.": live.rate_url != LUNO_URL,
            "USDT_LIVE_API_KEY is missing.": not live.api_key,
        }
    if test := usdt_config(Mode.TEST):
        problems["USDT_TEST_NETWORK must not be mainnet."] = test.network == MAINNET
    return [Error(message, id="invoices.E002") for message, applies in problems.items() if applies]


def _config_problems() -> Iterator[str]:
    modes = [mode for mode in Mode.values if settings.USDT[mode]]
    if modes and not addresses.is_installed():
        yield addresses.MISSING_EXTRA
        return
    first_addresses = []
    for mode in modes:
        if usdt_config(mode) is None:
            yield f"USDT_{mode.upper()}_NETWORK must be one of {', '.join(NETWORKS)}."
        try:
            if xpub := settings.USDT[mode].get("xpub"):
                first_addresses.append(first_address_of(xpub, mode=mode))
        except addresses.UnusableKeyError as error:
            yield f"USDT_{mode.upper()}_XPUB: {error}"
    if len(set(first_addresses)) < len(first_addresses):
        yield "USDT_LIVE_XPUB and USDT_TEST_XPUB are the same key."
