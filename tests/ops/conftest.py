import pytest

from tests.support.staff import Staff


@pytest.fixture
def administrator(db):
    return Staff("administrator")
