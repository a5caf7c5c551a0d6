import pytest

from tests.support.rewards import add_member, signed_in


@pytest.fixture
def member(partner):
    return add_member(partner)


@pytest.fixture
def admin(member):
    """`member`'s browser, signed in."""
    return signed_in(member)
