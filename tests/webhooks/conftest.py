import pytest

from tests.webhooks.receiving import register


@pytest.fixture
def endpoint(api, listener):
    """An endpoint that sends every event of `api`'s partner to `listener`."""
    return register(api, listener.url)
