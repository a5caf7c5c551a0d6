import pytest

from tests.support.staff import Staff
from tests.support.wallets import allowed, funded


@pytest.fixture(autouse=True)
def _switched_on(settings):
    settings.WALLETS_ENABLED = True


@pytest.fixture
def wallet(parent):
    """R1 000 of `parent`'s."""
    return funded(parent)


@pytest.fixture
def consent(wallet, partner):
    """`partner` may spend R500 of `wallet` in a month."""
    return allowed(wallet, partner, 500_00)


@pytest.fixture
def finance(db):
    return Staff("finance")
