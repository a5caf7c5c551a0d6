"""Tests of the running demo. They share one, so each makes boards and people of its own."""

import secrets

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support.demo import Demo
from tests.support.outside import require_program

PHONE = {"width": 390, "height": 844}
NO_BACKGROUND_TRAFFIC = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
# With no graphics card, Chromium would emulate one, at a great cost in processor time.
NO_GPU = ["--disable-gpu", "--disable-software-rasterizer"]


@pytest.fixture(scope="package")
def demo(tmp_path_factory):
    with Demo(tmp_path_factory.mktemp("demo")) as running:
        yield running


# Playwright's event loop must be gone again before a test in this process uses the ORM.
@pytest.fixture(scope="module")
def browser():
    # The shell has the same engine, and does not draw a window's controls that no one sees.
    chromium = require_program(
        "chromium-headless-shell", "chromium", "chromium-browser", "google-chrome"
    )
    expect.set_options(timeout=20_000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=chromium, args=NO_BACKGROUND_TRAFFIC + NO_GPU
        )


@pytest.fixture
def new_page(browser, demo):
    """A factory of phone-sized pages with no cookies.

    A script error or a blocked resource fails the test.
    """
    contexts, errors = [], []

    def open_page(**options):
        contexts.append(browser.new_context(base_url=demo.url, **{"viewport": PHONE, **options}))
        page = contexts[-1].new_page()
        page.on("pageerror", lambda error: errors.append(str(error)))
        page.on(
            "console", lambda line: "Content Security" in line.text and errors.append(line.text)
        )
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert errors == []


@pytest.fixture
def page(new_page):
    return new_page()


@pytest.fixture
def address():
    return f"parent-{secrets.token_hex(4)}@example.com"
