import pytest

from tests.support.wallets import allowed, funded


@pytest.fixture(autouse=True)
def _wallets_enabled(settings):
    settings.WALLETS_ENABLED = True


@pytest.fixture
def wallet(parent):
    """A wallet of `parent`'s that holds R1 000."""
    return funded(parent)


@pytest.fixture
def consent(wallet, partner):
    """A consent for `partner` to spend R500 a month from `wallet`."""
    return allowed(wallet, partner, 500_00)
