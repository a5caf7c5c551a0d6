"""The pages and states that a parent meets."""

from playwright.sync_api import expect

from tests.demo.boards import add_party, fill_board
from tests.demo.controls import choose_photo, press
from tests.demo.steps import confirm_address, go_to_checkout, make_board, press_outcome
from tests.support import photos
from tests.support.running import eventually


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
