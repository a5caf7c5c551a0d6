import pytest

from tests.support.cash import bank_account
from tests.support.running import assert_books_in_order
from tests.support.transfer_balance import TransferBalance


@pytest.fixture
def bank(db):
    """Our account, which opened with R10 000. The books are checked afterwards."""
    yield bank_account()
    assert_books_in_order()


@pytest.fixture
def paystack(own_simulators, settings, bank):
    """An empty transfer balance, with transfers switched on."""
    return TransferBalance(own_simulators, settings)
