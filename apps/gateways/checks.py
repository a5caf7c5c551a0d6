from typing import Any

from django.conf import settings
from django.core.checks import CheckMessage, Error, register

from apps.core.checks import STARTUP
from apps.core.modes import Mode
from apps.gateways import registry


@register(STARTUP)
def check_providers_are_complete(**kwargs: Any) -> list[CheckMessage]:
    return [
        Error(problem, id="gateways.E001")
        for mode in Mode.values
        for gateway in registry.configured(mode)
        for problem in gateway.setup_problems()
    ]


@register(STARTUP, deploy=True)
def check_live_mode_is_real(**kwargs: Any) -> list[CheckMessage]:
    return [
        Error(
            f"{setting} does not name {gateway.label}'s live service.",
            hint="Live mode on a simulator would book money that does not exist. Unset it.",
            id="gateways.E002",
        )
        for gateway in registry.configured(Mode.LIVE)
        for setting in gateway.simulated_settings()
    ]


@register(STARTUP)
def check_modes_have_their_own_accounts(**kwargs: Any) -> list[CheckMessage]:
    """Refuse credentials that live and test mode share.

    Only a notification's signature shows which mode it belongs to.
    """
    return [
        Error(f"{live.label} has the same credentials in both modes.", id="gateways.E003")
        for live in registry.configured(Mode.LIVE)
        if (test := settings.GATEWAYS[Mode.TEST].get(live.name))
        and all(test.get(name) == live.option(name) for name in live.required)
    ]
