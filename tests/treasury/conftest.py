import pytest

from tests.support.cash import bank_account
from tests.support.running import assert_books_in_order


@pytest.fixture
def bank(db):
    """Our account, which opened with R10 000. The books are checked afterwards."""
    yield bank_account()
    assert_books_in_order()
