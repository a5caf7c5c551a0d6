"""Browser steps that the demo's tests share."""

import secrets

from playwright.sync_api import expect

from tests.support.api import new_board
from tests.support.running import eventually
from tests.support.second_factor import code_for


def sign_in(page, demo, address, *, start_at="/dashboard"):
    page.goto(start_at)
    confirm_address(page, demo, address)


def confirm_address(page, demo, address, *, opened_in=None):
    """Ask for a link on this page, and sign in with it here or in another browser."""
    known = len(demo.links_mailed(address, "sign-in"))
    page.get_by_label("Your email address").fill(address)
    page.get_by_role("button", name="Email me a link").click()
    page = opened_in or page
    page.goto(eventually(lambda: demo.links_mailed(address, "sign-in")[known:])[0])
    page.get_by_role("button", name="Sign in").click()


def add_staff(demo, role):
    """Create a staff member, and return their credentials.

    A one-time code works once, so each test that signs in needs a person of its own.
    """
    email = f"staff-{secrets.token_hex(4)}@example.com"
    lines = demo.manage("add_staff", email, f"--role={role}").stdout.splitlines()
    return dict(line.split(": ") for line in lines[:3])


def sign_in_as_staff(page, *, email, password, totp_secret):
    page.goto("/admin")
    page.get_by_label("Email").fill(email)
    page.get_by_label("Password").fill(password)
    page.get_by_label("One-time code").fill(code_for(totp_secret))
    page.get_by_role("button", name="Sign in").click()
    expect(page.locator("#user-tools")).to_be_visible()


def make_board(demo, key="main", **changes):
    """Create a board through the API, and return its JSON."""
    response = demo.api(key).post("/dream-boards", json=new_board(**changes))
    assert response.status_code == 201, response.text
    return response.json()["data"]


def go_to_checkout(page, board_url, *, amount="200", provider="payfast", name="", email=""):
    page.goto(board_url)
    page.get_by_role("link", name="Chip in for").click()
    page.get_by_text("Other amount").click()
    page.get_by_label("Your amount").fill(amount)
    page.get_by_label("Your name").fill(name)
    page.get_by_label("Email address").fill(email)
    page.locator(f"[name=provider][value={provider}]").check()
    page.get_by_role("button", name="Continue to payment").click()


def press_outcome(page, outcome="paid"):
    page.locator(f"button[name=outcome][value={outcome}]").click()
