"""Every page and state, on the narrowest phone that we design for."""

import pytest
from axe_playwright_python.sync_playwright import Axe

from tests.demo import tour

pytestmark = pytest.mark.slow

RULES = ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa", "wcag22aa", "best-practice"]


@pytest.fixture
def page(new_page):
    return new_page(viewport={"width": 360, "height": 740})


def violations_on(page):
    options = {"runOnly": RULES, "resultTypes": ["violations"]}
    rules = Axe().run(page, options=options).response["violations"]
    violations = [(rule["id"], node["target"]) for rule in rules for node in rule["nodes"]]
    if page.evaluate("document.documentElement.scrollWidth > innerWidth"):
        violations.append("scrolls sideways")
    return violations


def violations_by_state(page, states):
    return {state: violations for state in states if (violations := violations_on(page))}


def test_guests_pages_pass_axe_and_fit_the_width(page, demo):
    assert violations_by_state(page, tour.guest_tour(page, demo)) == {}


def test_parents_pages_pass_axe_and_fit_the_width(page, demo, address):
    assert violations_by_state(page, tour.parent_tour(page, demo, address)) == {}


def test_the_checks_notice_a_bad_page(page):
    page.set_content('<img src="data:," width="900" height="9">')

    violations = violations_on(page)

    assert ("image-alt", ["img"]) in violations
    assert "scrolls sideways" in violations
