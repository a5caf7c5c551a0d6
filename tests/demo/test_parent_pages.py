import pytest
from playwright.sync_api import expect

from tests.demo.boards import LONG
from tests.demo.controls import choose_photo, press, press_by_keyboard, tab_to
from tests.demo.steps import go_to_checkout, make_board, press_outcome, sign_in
from tests.demo.tours.parent import wizard_tour
from tests.support import photos
from tests.support.mailbox import code_in
from tests.support.running import eventually

pytestmark = pytest.mark.slow


def test_from_sign_in_to_a_paid_gift_with_javascript_off(new_page, demo, address):
    parent, guest = (new_page(java_script_enabled=False) for _ in range(2))
    sign_in(parent, demo, address)
    *_, last = wizard_tour(parent)
    assert last == "dashboard-new"
    link = parent.get_by_role("link", name="See it as a guest").get_attribute("href")

    go_to_checkout(guest, link, amount="150,50", name="Gogo")
    press(guest, "Pay R150.50")
    press_outcome(guest)

    expect(guest.locator("h1")).to_have_text("Thank you, Gogo!")
    expect(guest.get_by_role("img", name="Zoë")).to_be_visible()
    parent.reload()
    expect(parent.get_by_role("listitem").filter(has_text="Gogo")).to_contain_text("R150.50")


def test_a_parent_makes_a_board_by_keyboard_alone(page, demo, address):
    def type_in(label, text):
        tab_to(page, page.get_by_label(label))
        page.keyboard.type(text)

    def go(name):
        press_by_keyboard(page, page.get_by_role("button", name=name))

    page.goto("/create")
    type_in("Child’s first name", "Zoë")
    go("Continue")
    expect(page.get_by_role("alert")).to_be_focused()
    type_in("Birthday", "03032020")
    go("Continue")
    go("Any other gift")
    type_in("What is the gift?", "A kite")
    type_in("What does it cost?", "300")
    go("Continue")
    tab_to(page, page.get_by_label("Bank transfer")).press("ArrowUp")
    type_in("Email address for the payout", address)
    go("Continue")
    go("Email me a link")
    mail = eventually(lambda: demo.mails(address))[0]
    type_in("type the code", code_in(mail.get_body(("plain",)).get_content()))
    go("Sign in")
    go("Publish the board")

    expect(page.locator("h1")).to_have_text("Zoë’s board is live")


def test_a_photo_is_previewed_and_sent_with_progress(page):
    page.goto("/create")
    preview, bar = page.get_by_alt_text("The chosen picture"), page.locator("progress")
    page.get_by_label("Child’s first name").fill("Zoë")
    page.get_by_label("Birthday").fill("2020-03-03")

    choose_photo(page, b"%PDF-1.7", "scan.pdf")
    expect(page.get_by_text("not a photo that we can read")).to_be_visible()
    expect(preview).to_be_hidden()

    # No browser here can show HEIC, so this preview has come back from the server.
    choose_photo(page, photos.saved(photos.quarters(), "HEIF"), "IMG_1.HEIC")
    expect(page.get_by_text("The photo is ready.")).to_be_visible()
    expect(preview).to_have_js_property("naturalWidth", 160)
    expect(page.get_by_label("Remove it")).to_be_visible()

    network = page.context.new_cdp_session(page)
    unthrottled = {"offline": False, "latency": 0, "downloadThroughput": -1, "uploadThroughput": -1}
    network.send("Network.enable")
    network.send("Network.emulateNetworkConditions", unthrottled | {"uploadThroughput": 20_000})
    choose_photo(page, photos.saved(photos.noise(400), "PNG"))
    expect(preview).to_have_js_property("naturalWidth", 400)
    eventually(lambda: 0 < bar.evaluate("bar => bar.value") < 100)
    page.get_by_role("button", name="Continue").click()
    network.send("Network.emulateNetworkConditions", unthrottled)

    expect(page.locator("h1")).to_have_text("What is the dream gift?")
    press(page, "Back")
    assert preview.evaluate("picture => picture.naturalWidth === picture.naturalHeight")


def test_four_invitation_cards_print_on_one_sheet(page, demo, address):
    board = make_board(demo, payout_email=address, **LONG)
    sign_in(page, demo, address, start_at=f"/dashboard/boards/{board['id']}/card")
    page.set_viewport_size({"width": 718, "height": 1047})  # A4 within its margins

    page.emulate_media(media="print")

    cut_off = "cards => cards.map(card => card.scrollHeight > card.clientHeight)"
    assert page.locator(".invitation:visible").evaluate_all(cut_off) == [False] * 4
    assert page.pdf(prefer_css_page_size=True).count(b"/Type /Page\n") == 1


@pytest.mark.parametrize("has_javascript", [True, False])
def test_a_double_tap_on_sign_in_ends_signed_in(new_page, demo, address, has_javascript):
    page = new_page(java_script_enabled=has_javascript)
    page.goto("/sign-in")
    page.get_by_label("Your email address").fill(address)
    press(page, "Email me a link")
    page.goto(eventually(lambda: demo.links_mailed(address, "sign-in"))[0])
    network = page.context.new_cdp_session(page)
    slow = {"offline": False, "latency": 400, "downloadThroughput": -1, "uploadThroughput": -1}
    network.send("Network.enable")
    network.send("Network.emulateNetworkConditions", slow)
    button = page.get_by_role("button", name="Sign in").bounding_box()

    page.mouse.dblclick(button["x"] + 20, button["y"] + 20, delay=150)

    expect(page.locator("h1")).to_have_text("No boards yet")
