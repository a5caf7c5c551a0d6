"""Checks each configured provider, with calls that only read."""

from collections.abc import Callable, Iterator
from functools import partial

from apps.core.modes import Mode
from apps.gateways import registry
from apps.gateways.account import ProviderAccount
from apps.gateways.types import DeclinedError, GatewayUnavailableError, ThrottledError
from apps.invoices import rates
from apps.invoices.chain.networks import UsdtConfig, usdt_config
from apps.invoices.chain.trongrid import ChainError, TronGrid
from chipin.doctor.runner import Check, CheckFailedError

_UNREACHABLE = "Check its status page, and that this machine can reach it."


def provider_checks() -> Iterator[Check]:
    for mode in Mode.values:
        for gateway in registry.configured(mode):
            run = partial(_check_account, gateway, gateway.try_credentials)
            yield Check(f"{gateway.label} ({mode})", run, _UNREACHABLE)
        if config := usdt_config(mode):
            yield Check(f"TronGrid ({mode})", partial(_check_chain, config), _UNREACHABLE)
            yield Check(f"Luno ({mode})", partial(_check_rate, config), _UNREACHABLE)
    if rail := registry.rail():
        yield Check("Transfers", partial(_check_account, rail, rail.balance_cents), _UNREACHABLE)


def _check_account(account: ProviderAccount, call: Callable[[], object]) -> str:
    try:
        call()
    except ThrottledError as error:
        raise CheckFailedError("It has asked us to slow down. Try again later.") from error
    except GatewayUnavailableError as error:
        raise CheckFailedError(f"{error} {_UNREACHABLE}") from error
    except DeclinedError as error:
        ours = str(error).partition(":")[0]  # the provider's own words follow
        raise CheckFailedError(
            f"{ours}. Compare the {account.setting('*')} settings with its dashboard."
        ) from error
    return "It accepts the credentials."


def _check_chain(config: UsdtConfig) -> str:
    try:
        return f"It is at block {TronGrid(config).head_number} of {config.network}."
    except ChainError as error:
        raise CheckFailedError(
            f"{error} Check USDT_{config.mode.upper()}_API_KEY and its quota."
        ) from error


def _check_rate(config: UsdtConfig) -> str:
    ticker = rates.fetch_ticker(config)
    if not ticker.is_success:
        raise CheckFailedError(f"Luno answered {ticker.status}. {_UNREACHABLE}")
    return "It answers for the rate of USDT in rand."
