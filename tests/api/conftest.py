import pytest

from tests.support.invoices import SWITCHED_ON


@pytest.fixture(autouse=True)
def _usdt_is_on(settings):
    settings.USDT = SWITCHED_ON
