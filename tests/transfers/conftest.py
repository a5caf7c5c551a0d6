from datetime import UTC, datetime

import pytest

from tests.support.running import assert_books_in_order
from tests.support.transfers import Rail


@pytest.fixture
def rail(simulators, settings, db, time_machine):
    """The rail, under the default rules, on a Wednesday morning."""
    time_machine.move_to(datetime(2027, 3, 3, 7, tzinfo=UTC), tick=True)
    yield Rail(simulators, settings, time_machine)
    assert_books_in_order()
