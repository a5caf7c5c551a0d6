"""The pages and states that a partner's admin meets."""

from urllib.parse import urljoin

from tests.demo.controls import press
from tests.support.second_factor import code_for


def webhooks_tour(page):
    """Add an endpoint at the demo's own address, which refuses what it is sent, and delete it."""
    press(page, "Webhooks")
    press(page, "New endpoint")
    page.get_by_label("URL").fill(urljoin(page.url, "/v1/no-webhooks-here"))
    page.get_by_label("All of payout.*").check()
    yield "portal-new-endpoint"
    press(page, "Add an endpoint")
    press(page, "Done")
    press(page, "no-webhooks-here")
    press(page, "Send a test")
    page.get_by_label("Event").select_option("payout.ready")
    yield "portal-send-a-test"
    press(page, "Send a test")
    yield "portal-endpoint"
    press(page, "payout.ready")
    yield "portal-delivery"
    page.go_back()
    press(page, "Replay failed deliveries")
    yield "portal-replay"
    press(page, "Replay failed deliveries")
    press(page, "Delete")
    press(page, "Delete")


def portal_tour(page, email, password, *, external_id):
    """Walk a partner's pages as its admin, and leave its sign-in as it was.

    The board with this external id must have a payout to make.
    """

    def sign_in():
        page.get_by_label("Email address").fill(email)
        page.get_by_label("Password").fill(password)
        press(page, "Sign in")

    def give_code(button):
        page.get_by_label("Your code").fill(recovery_codes.pop())
        press(page, button)

    page.goto("/portal")
    sign_in()
    yield "portal-overview"
    press(page, "Boards")
    yield "portal-boards"
    page.get_by_role("searchbox").fill(external_id)
    press(page, "Find")
    page.locator("summary").first.click()
    yield "portal-board"
    press(page, "birthday")
    yield "portal-payout"
    press(page, "Claim it to pay")
    press(page, "Claim this payout")
    yield "portal-payout-claimed"
    press(page, "Confirm that you paid")
    page.get_by_label("Your reference").fill("#N/A")
    press(page, "Confirm that you paid")
    yield "portal-confirmation-refused"
    page.get_by_label("Your reference").fill("EFT-20931")
    press(page, "Confirm that you paid")
    press(page, "Payouts")
    yield "portal-payouts"
    press(page, "On hold")
    press(page, "birthday")
    yield "portal-payout-held"
    press(page, "Failed requests")
    yield "portal-failed-requests"
    page.goto("/portal/test/")
    yield "portal-overview-test"
    yield from webhooks_tour(page)
    press(page, "Your sign-in")
    press(page, "Set it up")
    yield "portal-two-step-set-up"
    page.get_by_label("The code that the app").fill(code_for(page.locator("#key").inner_text()))
    press(page, "Finish")
    recovery_codes = page.locator(".codes code").all_inner_texts()
    yield "portal-recovery-codes"
    press(page, "Sign out")
    sign_in()
    yield "portal-code"
    give_code("Sign in")
    press(page, "Your sign-in")
    yield "portal-security"
    press(page, "Turn off")
    give_code("Turn off two-step sign-in")
