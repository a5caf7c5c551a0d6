"""Every page and state, on the narrowest phone that we design for."""

import pytest

from chipin.local.identity import REGISTRY_EMAIL
from tests.demo.axe import violations_by_state, violations_on
from tests.demo.tours.guest import guest_tour
from tests.demo.tours.parent import parent_tour
from tests.demo.tours.portal import portal_tour

pytestmark = pytest.mark.slow


@pytest.fixture
def page(new_page):
    return new_page(viewport={"width": 360, "height": 740})


def test_guests_pages_pass_axe_and_fit_the_width(page, demo):
    assert violations_by_state(page, guest_tour(page, demo)) == {}


def test_parents_pages_pass_axe_and_fit_the_width(page, demo, address):
    assert violations_by_state(page, parent_tour(page, demo, address)) == {}


def test_the_portals_pages_pass_axe_and_fit_the_width(page, demo):
    password = demo.summary["portal"]["password"]
    states = portal_tour(page, REGISTRY_EMAIL, password, external_id="wishlist-1003")

    assert violations_by_state(page, states) == {}


def test_the_checks_notice_a_bad_page(page):
    page.set_content('<img src="data:," width="900" height="9">')

    violations = violations_on(page)

    assert ("image-alt", ["img"]) in violations
    assert "scrolls sideways" in violations
