import pytest

from tests.support.invoices import SWITCHED_ON


@pytest.fixture(autouse=True)
def _enable_all_features(settings):
    settings.WALLETS_ENABLED = True
    settings.USDT = SWITCHED_ON
