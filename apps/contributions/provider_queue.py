"""Calls to a provider that are stored as work, and made later with no lock held."""

from collections.abc import Iterator
from contextlib import contextmanager

from apps.contributions.models import Contribution, ProviderCall
from apps.core import work
from apps.gateways import registry
from apps.gateways.base import Gateway
from apps.gateways.types import GatewayError


def enqueue_provider_call(contribution: Contribution, operation: str) -> ProviderCall:
    """The caller holds the lock."""
    work.enqueue_on_commit(ProviderCall)
    return contribution.provider_calls.get_or_create(
        operation=operation, state=ProviderCall.State.WAITING
    )[0]


@contextmanager
def gateway_or_retry(provider: str, mode: str) -> Iterator[Gateway]:
    """For a work handler: any trouble with the provider has its row tried again."""
    if (gateway := registry.find(provider, mode)) is None:
        raise work.RetryableError(f"{provider} is not configured for this mode.")
    try:
        yield gateway
    except GatewayError as error:
        raise work.RetryableError(str(error)) from error
