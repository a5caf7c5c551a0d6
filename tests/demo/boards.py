"""Makes and fills boards on the demo, for the browser tests."""

import httpx

from tests.demo.controls import choose_photo, press
from tests.demo.steps import confirm_address
from tests.support import photos
from tests.support.dates import in_days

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
    visitor.get_by_label("Birthday").fill(in_days(20).isoformat())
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
    page.get_by_label("Day of the party").fill(in_days(20).isoformat())
    page.get_by_label("Starts").fill("14:00")
    page.get_by_label("Place").fill("The picnic lawn")


def start_checkout(board):
    """Start a checkout without paying, and return the path of its page on our site."""
    form = {"amount": "200", "provider": "payfast"}
    response = httpx.post(f"{board['public_url']}/contribute", data=form, trust_env=False)
    return response.headers["Location"]
