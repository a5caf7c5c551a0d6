from typing import Any

from django.conf import settings
from django.core.checks import CheckMessage, Error, register

from apps.core.checks import STARTUP
from apps.core.modes import Mode
from apps.gateways import registry


@register(STARTUP)
def check_providers_are_complete(**kwargs: Any) -> list[CheckMessage]:
    rails = registry.configured_rails()
    accounts = [*(each for mode in Mode.values for each in registry.configured(mode)), *rails]
    problems = [problem for account in accounts for problem in account.setup_problems()]
    problems += [problem for rail in rails for problem in rail.switch_problems()]
    # A rail shares its settings with its provider's gateway.
    return [Error(problem, id="gateways.E001") for problem in dict.fromkeys(problems)]


@register(STARTUP, deploy=True)
def check_live_mode_is_real(**kwargs: Any) -> list[CheckMessage]:
    accounts = [*registry.configured(Mode.LIVE), *registry.configured_rails()]
    labels = {setting: each.label for each in accounts for setting in each.simulated_settings()}
    return [
        Error(
            f"{setting} does not name {label}'s live service.",
            hint="Live mode on a simulator would book money that does not exist. Unset it.",
            id="gateways.E002",
        )
        for setting, label in labels.items()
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
