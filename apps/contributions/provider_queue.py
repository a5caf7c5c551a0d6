"""Stores calls to a provider as work, to be made later with no lock held."""

from collections.abc import Iterator
from contextlib import contextmanager

from apps.contributions.models import Contribution, ProviderCall
from apps.core import work
from apps.gateways import registry
from apps.gateways.base import Gateway
from apps.gateways.types import GatewayError, ThrottledError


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
        raise retry_error(error) from error


def retry_error(error: GatewayError) -> work.RetryableError:
    """Return the error that retries a row, no sooner than the provider has asked."""
    not_before = error.until if isinstance(error, ThrottledError) else None
    return work.RetryableError(str(error), not_before=not_before)
