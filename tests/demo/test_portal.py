import secrets
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread

import pytest
from playwright.sync_api import expect

from tests.demo.axe import violations_on
from tests.demo.steps import make_board, press_outcome

pytestmark = pytest.mark.slow


@pytest.fixture
def shop():
    """A partner's site, on an origin of its own. It serves whatever is put in `html`."""

    class Page(BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response(200)
            self.send_header("Content-Type", "text/html; charset=utf-8")
            self.end_headers()
            self.wfile.write(server.html.encode())

    with ThreadingHTTPServer(("127.0.0.1", 0), Page) as server:
        server.url = f"http://127.0.0.1:{server.server_port}"
        Thread(target=server.serve_forever).start()
        yield server
        server.shutdown()


def test_from_portal_sign_in_to_a_rewarded_gift_through_the_widget(new_page, demo, shop):
    portal, user, violations = (
        new_page(viewport={"width": 360, "height": 740}),
        secrets.token_hex(4),
        {},
    )

    def follow(name):
        portal.get_by_role("link", name=name, exact=True).first.click()
        portal.wait_for_load_state()
        violations[name] = violations_on(portal)

    make_board(demo, "main_test", child_name="Ayanda")
    portal.goto("/portal")
    portal.get_by_label("Email address").fill(demo.summary["portal"]["email"])
    portal.get_by_label("Password").fill(demo.summary["portal"]["password"])
    portal.get_by_role("button", name="Sign in").click()
    for name in ("Test", "Keys", "New publishable key"):
        follow(name)
    portal.get_by_label("Name").fill("Our shop")
    portal.get_by_label("Sites").fill(shop.url)
    portal.get_by_role("button", name="Make a publishable key").click()
    snippet = portal.locator("pre").inner_text().replace(" board=", f' user="{user}" tip board=')
    shop.html = (
        f"<!doctype html><html lang=en><title>Shop</title><main><h1>Shop</h1>{snippet}</main>"
    )

    visitor = new_page()
    visitor.goto(shop.url)
    expect(visitor.get_by_text("Ayanda’s birthday")).to_be_visible()
    violations["widget"] = violations_on(visitor)
    with visitor.context.expect_page() as opened:
        visitor.get_by_role("button", name="Chip in R100").click()
    checkout = opened.value
    expect(checkout.get_by_label("Add a tip of R10")).to_be_checked()
    violations["form"] = violations_on(checkout)
    checkout.get_by_role("button", name="Continue to payment").click()
    press_outcome(checkout)

    expect(visitor.get_by_role("status")).to_have_text("Thank you! You earned 100 points.")
    expect(visitor.get_by_text("4% raised · 1 gift")).to_be_visible()
    follow("Rewards")
    expect(portal.get_by_text(f"100 points to {user}")).to_be_visible()
    follow("Everyday rewards")
    follow("Overview")
    expect(portal.get_by_role("heading", name="Top earners")).to_be_visible()
    for name in ("Boards", "Webhooks", "New endpoint", "Team"):
        follow(name)
    assert {name: found for name, found in violations.items() if found} == {}
