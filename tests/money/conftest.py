import pytest

from tests.support.running import assert_books_in_order


@pytest.fixture(autouse=True)
def _books_stay_in_order(db, settings):
    settings.WALLETS_ENABLED = True
    yield
    assert_books_in_order()
