import pytest

from tests.support.invoices import SWITCHED_ON


@pytest.fixture(autouse=True)
def _everything_is_switched_on(settings):
    settings.WALLETS_ENABLED = True
    settings.USDT = SWITCHED_ON
