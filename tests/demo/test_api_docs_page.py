import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

pytestmark = pytest.mark.slow


def assert_accessible(page):
    results = Axe().run(page)
    assert results.violations_count == 0, results.generate_report()


def test_the_reference_is_readable_on_a_phone(page):
    page.goto("/v1/docs")
    expect(page.get_by_text("Make a board")).to_be_visible()
    assert_accessible(page)

    page.get_by_text("Make a board").click()
    expect(page.get_by_text("Naledi").first).to_be_visible()
    assert_accessible(page)
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_a_request_can_be_tried_from_the_reference(new_page, demo):
    page = new_page(viewport={"width": 1280, "height": 900})
    page.goto("/v1/docs")
    page.get_by_role("button", name="Authorize", exact=True).click()
    page.locator(".modal-ux input").fill(demo.summary["keys"]["main_test"])
    page.get_by_role("button", name="Apply credentials").click()
    page.locator(".modal-ux .btn-done").click()

    page.get_by_text("List boards").click()
    page.get_by_role("button", name="Try it out").click()
    page.get_by_role("button", name="Execute").click()

    expect(page.locator(".live-responses-table")).to_contain_text("total_count")
