"""The pages and states that a guest meets."""

from playwright.sync_api import expect

from tests.demo.boards import fill_board, start_checkout
from tests.demo.controls import press
from tests.demo.steps import go_to_checkout, make_board, press_outcome


def guest_tour(page, demo):
    board = make_board(demo, message="Lerato has talked about the moon all year.")
    url = board["public_url"]
    page.goto(url)
    yield "board-empty"
    press(page, "Chip in for")
    yield "contribute"
    page.get_by_text("Other amount").click()
    page.get_by_label("Your amount").fill("5")
    press(page, "Continue to payment")
    yield "contribute-refused"
    page.get_by_label("Your amount").fill("10000")
    page.get_by_label("Add the fee").check()
    press(page, "Continue to payment")
    yield "contribute-over-the-limit"

    checkout_url = start_checkout(board)
    page.goto(f"{checkout_url}/done")
    yield "thanks-waiting"
    page.goto(f"{checkout_url}/back")
    yield "contribute-again"
    # Without the page's script, which would move straight on to the provider.
    page.route("**/js/chipin*.js", lambda route: route.fulfill(content_type="text/javascript"))
    page.goto(checkout_url)
    yield "to-provider"
    page.unroute("**/js/chipin*.js")
    go_to_checkout(page, url, provider="snapscan")
    yield "scan"
    page.goto(url)
    press(page, "Report this board")
    yield "report"
    for name in ("Terms", "Privacy", "Refunds", "Contact"):
        with page.expect_navigation():
            page.locator("footer").get_by_role("link", name=name).click()
        yield name.lower()

    go_to_checkout(page, url)
    press_outcome(page, "failed")
    expect(page.locator("h1")).to_contain_text("did not go through")
    yield "thanks-failed"
    go_to_checkout(page, url, name="Gogo", email="gogo@example.com")
    press_outcome(page, "paid")
    expect(page.locator("h1")).to_have_text("Thank you, Gogo!")
    thanks = page.url
    yield "thanks"
    page.get_by_label("Birthday message").fill("Happy birthday!")
    press(page, "Send")
    yield "thanks-message-added"
    page.goto(url)
    yield "board"

    demo.api().patch(f"/dream-boards/{board['id']}", json={"status": "cancelled"})
    page.goto(url)
    yield "board-cancelled"
    page.goto(thanks)
    expect(page.locator("h1")).to_contain_text("refunded")
    yield "thanks-refunded"

    funded = make_board(demo, "main_test")
    fill_board(demo, funded, 2750_00)
    page.goto(funded["public_url"])
    yield "board-charity"
    demo.api("main_test").post(f"/dream-boards/{funded['id']}/close", json={}).raise_for_status()
    page.reload()
    yield "board-closed"
    cause = {"cause_id": "books", "cause_name": "Library books"}
    page.goto(make_board(demo, gift_type="philanthropy", gift_data=cause)["public_url"])
    yield "board-for-a-cause"
    page.goto(url[:-1])
    yield "not-found"
