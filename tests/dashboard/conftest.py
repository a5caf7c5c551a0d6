import pytest


@pytest.fixture
def url(own_board):
    return f"/dashboard/boards/{own_board.pk}"
