import pytest

from tests.support.parties import plan_party


@pytest.fixture
def party(own_board):
    """A party in 20 days, six days after `own_board` closes."""
    return plan_party(own_board)
