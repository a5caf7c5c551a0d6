import pytest

from tests.support.staff import Staff


@pytest.fixture
def support(db):
    return Staff("support")


@pytest.fixture
def administrator(db):
    return Staff("administrator")
