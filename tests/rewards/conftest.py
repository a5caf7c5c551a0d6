import pytest

from tests.support.rewards import with_rewards
from tests.support.running import assert_books_in_order


@pytest.fixture
def campaign(partner, time_machine):
    """The default campaign, with 1 000 points in its pool.

    The books are checked afterwards, at whatever time the test has moved to.
    """
    yield with_rewards(partner, points=1000)
    assert_books_in_order()
