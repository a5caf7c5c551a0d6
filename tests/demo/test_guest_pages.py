from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from tests.demo.boards import LONG, fill_board
from tests.demo.controls import press, press_by_keyboard, tab_to
from tests.demo.steps import make_board, press_outcome
from tests.support import photos
from tests.support.running import eventually

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("raised_cents", [500_00, 9999_99], ids=["gift", "charity"])
@pytest.mark.parametrize("names", [{}, LONG], ids=["short names", "longest names"])
def test_the_essentials_are_on_the_first_screen(page, demo, names, raised_cents):
    board = make_board(demo, "main_test", **names)
    fill_board(demo, board, raised_cents, name="W" * 50)

    page.goto(board["public_url"])

    for part in (".portrait", "h1", ".card .media", "progress", ".card .tag", ".card .button"):
        expect(page.locator(f".board {part}")).to_be_in_viewport(ratio=1, timeout=1000)
    page.set_viewport_size({"width": 360, "height": 740})
    for path in ("", "/contribute"):
        page.goto(board["public_url"] + path)
        assert page.evaluate("document.documentElement.scrollWidth") == 360


def test_three_taps_lead_to_the_provider_with_no_scrolling(new_page, demo):
    page = new_page(has_touch=True)
    page.goto(make_board(demo)["public_url"])

    for text in ("Chip in for Lerato", "R350", "Continue to payment"):
        target = page.get_by_text(text, exact=True)
        expect(target).to_be_in_viewport(ratio=1)
        target.tap()

    expect(page.locator("[name=outcome][value=paid]")).to_be_visible()
    expect(page.locator("body")).to_contain_text("350")


def test_six_payment_methods_fit_above_the_pay_button(page, demo):
    page.goto(make_board(demo)["public_url"] + "/contribute")

    page.locator(".ways").evaluate(
        "list => { while (list.children.length < 6) list.append(list.children[0].cloneNode(true)) }"
    )

    methods, button = (page.locator(part).bounding_box() for part in (".ways", ".pay .more"))
    assert methods["y"] + methods["height"] <= button["y"]


@pytest.mark.parametrize("has_script", [True, False])
def test_the_button_says_the_total_or_none(new_page, demo, has_script):
    page = new_page(java_script_enabled=has_script)
    page.goto(make_board(demo)["public_url"] + "/contribute")
    total = page.locator(".pay .total:visible")
    expect(total).to_have_text(["R200"])
    expect(page.get_by_role("link", name="message and receipt")).to_be_in_viewport(ratio=1)

    page.get_by_label("Add the fee").check()
    expect(total).to_have_text(["R206.18"])

    page.get_by_text("Other amount").click()
    for typed, shown in {"R1 000,5": ["R1 031.44"], "1.000": [], "10000": []}.items():
        page.get_by_label("Your amount").fill(typed)
        expect(total).to_have_text(shown if has_script else [])


def test_a_guest_pays_by_keyboard_alone(page, demo):
    page.goto(make_board(demo)["public_url"])

    press_by_keyboard(page, page.get_by_role("link", name="Chip in for"))
    tab_to(page, page.get_by_role("radio", name="R200"))
    for _ in range(3):
        page.keyboard.press("ArrowRight")
    for label, text in {"Your amount": "75", "Your name": "Gogo", "message": "Hi"}.items():
        tab_to(page, page.get_by_label(label)).press_sequentially(text)
    press_by_keyboard(page, page.get_by_role("button", name="Continue to payment"))
    press_by_keyboard(page, page.locator("[name=outcome][value=paid]"))

    expect(page.locator("h1")).to_have_text("Thank you, Gogo!")
    expect(page.locator("dl")).to_contain_text("R75")


def test_the_thanks_page_updates_itself_and_offers_sharing(new_page, demo):
    board, tab = make_board(demo), new_page(java_script_enabled=False)
    tab.goto(board["public_url"] + "/contribute")
    press(tab, "Continue to payment")
    page = new_page(permissions=["clipboard-read", "clipboard-write"])
    page.add_init_script("navigator.share = async (shared) => { window.shared = shared }")
    page.goto(f"{tab.url}/done")
    expect(page.locator("h1")).to_contain_text("confirming")

    press(tab, "Pay R200")
    press_outcome(tab)

    expect(page.locator("h1")).to_have_text("Thank you!")
    page.get_by_role("button", name="Copy the link").click()
    expect(page.get_by_role("button", name="Copied")).to_be_visible()
    page.get_by_role("button", name="Share another way").click()
    assert page.evaluate("navigator.clipboard.readText()") == board["public_url"]
    assert page.evaluate("shared.url") == board["public_url"]


def test_a_cold_board_page_is_small_and_makes_no_third_party_request(page, demo, listener):
    # Noise is the worst case, and at this size it comes closest to a picture's allowance.
    listener.reply = lambda request: (200, {}, photos.saved(photos.noise(240), "PNG"))
    gift = {**LONG["gift_data"], "product_image": f"{listener.url}/gift.png"}
    pictures = {"gift_data": gift, "child_photo_url": f"{listener.url}/child.png"}
    board = make_board(demo, "main_test", **LONG | pictures, message="A long note. " * 38)
    for number in range(24):
        fill_board(demo, board, 20_00, name=f"Guest number {number}")
    eventually(lambda: page.request.get(board["public_url"]).text().count(".webp") == 2)
    requests = []
    page.on("request", lambda request: requests.append(request))

    page.goto(board["public_url"], wait_until="networkidle")

    sizes = {request.url: request.sizes() for request in requests}
    weights = {url: s["responseHeadersSize"] + s["responseBodySize"] for url, s in sizes.items()}
    in_pictures = [weight for url, weight in weights.items() if url.endswith(".webp")]
    print(weights)  # noqa: T201 - docs/pages.md quotes these
    assert {urlsplit(url).netloc for url in weights} == {urlsplit(demo.url).netloc}
    assert len(in_pictures) == 2
    assert sum(weights.values()) - sum(in_pictures) <= 30_000
    assert sum(weights.values()) <= 120_000
