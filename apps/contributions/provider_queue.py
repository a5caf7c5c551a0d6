"""Stores calls to a provider as work, to be made later with no lock held."""

from collections.abc import Iterator
from contextlib import contextmanager

from apps.contributions.models import Contribution, ProviderCall
from apps.core import work
from apps.gateways import registry
from apps.gateways.base import Gateway
from apps.gateways.types import GatewayError


def enqueue_provider_call(contribution: Contribution, operation: str) -> ProviderCall:
    """Queue a call, unless the same one is waiting already. The caller holds the board's lock."""
    work.enqueue_on_commit(ProviderCall)
    return contribution.provider_calls.get_or_create(
        operation=operation, state=ProviderCall.State.WAITING
    )[0]


@contextmanager
def gateway_or_retry(provider: str, mode: str) -> Iterator[Gateway]:
    """Yield a work handler's gateway.

    If it is missing or raises `GatewayError`, the row is retried.
    """
    if (gateway := registry.find(provider, mode)) is None:
        raise work.RetryableError(f"{provider} is not configured for this mode.")
    try:
        yield gateway
    except GatewayError as error:
        raise work.RetryableError(str(error)) from error
