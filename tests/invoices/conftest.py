import pytest

from tests.support.invoices import Chain, make_invoice
from tests.support.running import assert_books_in_order
from tests.support.staff import Staff


@pytest.fixture
def simulators(simulators, settings):
    simulators.configure_usdt(settings)
    return simulators


@pytest.fixture
def chain(db, simulators):
    yield Chain(simulators)
    assert_books_in_order()


@pytest.fixture
def invoice(partner, simulators):
    """A partner's own invoice, for 10 USDT."""
    return make_invoice(partner)


@pytest.fixture
def finance(db):
    return Staff("finance")
