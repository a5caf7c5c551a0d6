"""Walks through every page and state that a guest, a parent or a partner meets, naming each."""

from urllib.parse import urljoin

import httpx
from playwright.sync_api import expect

from tests.demo.steps import confirm_address, go_to_checkout, make_board, press_outcome
from tests.support import photos
from tests.support.running import eventually
from tests.support.second_factor import code_for
from tests.support.wizard import in_days

_IS_OUTLINED_AND_UNCOVERED = """target => {
    const shown = getComputedStyle(target).opacity === "0" ? target.labels[0] : target;
    const { x, y, width, height } = shown.getBoundingClientRect();
    const onTop = document.elementFromPoint(x + width / 2, y + Math.min(height / 2, 10));
    return getComputedStyle(shown).outlineStyle !== "none" && shown.contains(onTop);
}"""
# A board with every name as long as it may be.
LONG = {
    "child_name": "Nomthandazo-Wilhelmina Oluwadamilola Maximilianne",
    "birthday_date": "2020-09-30",
    "gift_data": {
        "product_name": "Wonderful " * 20,
        "product_price": 2499_00,
        "product_url": "https://www.takealot.com/PLID90000001",
    },
    "overflow_gift_data": {
        "cause_id": "long",
        "cause_name": "Worthwhile " * 18,
        "impact_description": "Much good is done. " * 15,
    },
}


def press(page, name):
    """Click a button or a link, and wait for the page that it leads to."""
    target = page.get_by_role("button", name=name).or_(page.get_by_role("link", name=name))
    with page.expect_navigation():
        target.first.click()


def tab_to(page, target):
    """Press Tab until the target has the focus, and assert that the focus is visible."""
    expect(target).to_be_attached()
    for _ in range(40):
        page.keyboard.press("Tab")
        if target.evaluate("target => target.matches(':focus-visible')"):
            assert target.evaluate(_IS_OUTLINED_AND_UNCOVERED)
            return target
    raise AssertionError(f"Tab never reaches {target}")


def press_by_keyboard(page, target):
    tab_to(page, target)
    with page.expect_navigation():
        page.keyboard.press("Enter")


def choose_photo(page, content, name="photo.jpg"):
    file = {"name": name, "mimeType": "application/octet-stream", "buffer": content}
    page.locator("[type=file]").set_input_files(file)


def fill_board(demo, board, amount_cents, name="Gogo", message="Happy birthday! 🎂"):
    """Add a contribution to a board, which must be in test mode."""
    body = {"amount_cents": amount_cents, "contributor_name": name, "message": message}
    path = f"/test/dream-boards/{board['id']}/contributions"
    demo.api("main_test").post(path, json=body).raise_for_status()


def publish_board(visitor, parent, demo, address, *, payout, account_number="", language="English"):
    """Start a board with no account, and publish it in the browser that opens the mailed link."""
    visitor.goto("/")
    press(visitor, "Make a Dream Board")
    visitor.get_by_label("Child’s first name").fill("Ntšebo")
    visitor.get_by_label("Birthday").fill(in_days(20))
    visitor.get_by_label("Language for your guests").select_option(label=language)
    choose_photo(visitor, photos.saved(photos.quarters(), "JPEG"))
    press(visitor, "Continue")
    press(visitor, "Any other gift")
    visitor.get_by_label("What is the gift?").fill("A skateboard")
    visitor.get_by_label("What does it cost?").fill("970")
    press(visitor, "Continue")
    visitor.get_by_label("Goal").fill("1000")
    visitor.get_by_label(payout).check()
    visitor.get_by_label("Email address for the payout").fill(address)
    if account_number:
        visitor.get_by_label("Account holder").fill("A Parent")
        visitor.locator("[name=bank]").select_option("Capitec")
        visitor.get_by_label("Account number").fill(account_number)
    press(visitor, "Continue")
    confirm_address(visitor, demo, address, opened_in=parent)
    press(parent, "Publish the board")
    return parent.get_by_role("link", name=demo.url).inner_text()


def add_party(page):
    """Add a party to the board whose dashboard is open, all but saving it."""
    press(page, "Add the party")
    page.get_by_label("Day of the party").fill(in_days(20))
    page.get_by_label("Starts").fill("14:00")
    page.get_by_label("Place").fill("The picnic lawn")


def start_checkout(board):
    """Start a checkout without paying, and return the path of its hand-over page."""
    form = {"amount": "200", "provider": "payfast"}
    response = httpx.post(f"{board['public_url']}/contribute", data=form, trust_env=False)
    return response.headers["Location"]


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

    hand_over = start_checkout(board)
    page.goto(f"{hand_over}/done")
    yield "thanks-waiting"
    page.goto(f"{hand_over}/back")
    yield "contribute-again"
    # Without the page's script, which would move straight on to the provider.
    page.route("**/js/chipin*.js", lambda route: route.fulfill(content_type="text/javascript"))
    page.goto(hand_over)
    yield "hand-over"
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


def sign_in_tour(page, demo, address):
    page.goto("/")
    yield "landing"
    page.goto("/sign-in/verify?token=spent")
    yield "link-expired"
    page.goto("/dashboard")
    yield "sign-in"
    page.get_by_label("Your email address").fill(address)
    press(page, "Email me a link")
    yield "link-sent"
    press(page, "Sign in")
    yield "code-refused"
    page.goto(eventually(lambda: demo.links_mailed(address, "sign-in"))[0])
    yield "verify"
    press(page, "Sign in")
    yield "dashboard-empty"


def wizard_tour(page):
    page.goto("/create")
    press(page, "Continue")
    yield "child-refused"
    page.get_by_label("Child’s first name").fill("Zoë")
    page.get_by_label("Birthday").fill("2020-02-29")
    page.get_by_label("A note for your guests").fill("She is saving up for two wheels.")
    choose_photo(page, photos.saved(photos.quarters(), "JPEG"))
    press(page, "Continue")
    yield "gift"
    press(page, "A cause instead of a gift")
    yield "gift-cause"
    press(page, "Back")
    page.get_by_label("Search Takealot").fill("takealot.com/gone/PLID1")
    press(page, "Find")
    yield "gift-not-found"
    page.get_by_label("Search Takealot").fill("bicycle")
    press(page, "Find")
    yield "gift-results"
    press(page, "Kids’ bicycle")
    yield "gift-variants"
    press(page, "20 inch")
    press(page, "Choose this gift")
    yield "gift-details"
    press(page, "Continue")
    page.get_by_label("Bank transfer").check()
    yield "payout"
    page.get_by_label("Takealot gift card").check()
    press(page, "Continue")
    yield "review"
    press(page, "Publish the board")
    yield "share"
    press(page, "Print invitation cards")
    yield "cards"
    press(page, "Go to your dashboard")
    yield "dashboard-new"


def party_tour(page):
    """Add a party to the board whose dashboard is open, reply to it, and come back."""
    own = page.url
    add_party(page)
    yield "party-edit"
    press(page, "Save")
    press(page, "Go to your dashboard")
    press(page, "See it as a guest")
    yield "board-with-party"
    press(page, "See where, and reply")
    press(page, "Send my reply")
    yield "party-refused"
    page.get_by_label("Yes, we’ll be there").check()
    page.get_by_label("Your name").fill("Thandi")
    page.get_by_label("Allergies").fill("Peanuts")
    press(page, "Send my reply")
    page.get_by_text("Change my reply").click()
    yield "party-replied"
    page.goto(f"{own}/party")
    yield "party-replies"
    page.goto(own)


def dashboard_tour(page, demo, address):
    own = page.url
    link = page.get_by_role("link", name="See it as a guest").get_attribute("href")
    go_to_checkout(page, link, name="Gogo", email="gogo@example.com")
    press_outcome(page, "paid")
    expect(page.locator("h1")).to_have_text("Thank you, Gogo!")
    page.goto(own)
    yield "dashboard-open"
    for name in ("edit", "payout", "thanks", "cancel", "organiser", "birthday-card"):
        page.goto(f"{own}/{name}")
        yield f"dashboard-{name}"
    page.goto(f"{own}/payout")
    page.get_by_label("Email address for the payout").fill("ma@gmail.con")
    press(page, "Save")
    yield "did-you-mean"
    page.context.clear_cookies(name="csrftoken")
    press(page, "Save")
    yield "unsent-form"
    board = make_board(demo, "main_test", payout_email=address)
    fill_board(demo, board, 2750_00)
    page.goto(f"/dashboard/boards/{board['id']}/close")
    yield "dashboard-close"
    press(page, "Close and pay out")
    yield "dashboard-closed"
    press(page, "My boards")
    yield "dashboard-home"
    press(page, "Account")
    yield "account"
    press(page, "Saved cards")
    yield "saved-cards"
    press(page, "Back to your account")
    press(page, "Delete my account")
    yield "account-delete"


def second_board_tour(page, demo, address):
    """Start another board from an earlier one, then one more while signed out."""
    page.goto("/dashboard")
    press(page, "Zoë’s birthday")
    press(page, "Same again")
    press(page, "For a brother or sister")
    page.go_back()
    yield "same-again"
    page.context.clear_cookies()
    page.goto("/create")
    page.get_by_label("Child’s first name").fill("Lwazi")
    page.get_by_label("Birthday").fill("2020-02-29")
    press(page, "Continue")
    press(page, "Any other gift")
    page.get_by_label("What is the gift?").fill("A kite")
    page.get_by_label("What does it cost?").fill("300")
    press(page, "Continue")
    page.get_by_label("Takealot gift card").check()
    page.get_by_label("Email address for the payout").fill(address)
    press(page, "Continue")
    yield "review-as-visitor"
    confirm_address(page, demo, address)
    expect(page.locator("h1")).to_contain_text("Which draft")
    yield "two-drafts"
    press(page, "Use the new draft")


def email_change_tour(page, demo, address):
    page.goto("/dashboard/account/email")
    page.get_by_label("New email address").fill(f"new-{address}")
    press(page, "Email me a link")
    yield "change-email"
    page.goto(eventually(lambda: demo.links_mailed(f"new-{address}", "Confirm your new"))[0])
    yield "confirm-new-email"
    page.goto(eventually(lambda: demo.links_mailed(address, "asked to change"))[0])
    yield "undo-email-change"


def parent_tour(page, demo, address):
    yield from sign_in_tour(page, demo, address)
    yield from wizard_tour(page)
    yield from party_tour(page)
    yield from dashboard_tour(page, demo, address)
    yield from second_board_tour(page, demo, address)
    yield from email_change_tour(page, demo, address)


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
