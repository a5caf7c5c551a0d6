"""From a stranger's first page to the printed card, in isiZulu, whose words are the longest."""

import pytest
from playwright.sync_api import expect

from tests.demo.axe import violations_by_state
from tests.demo.boards import add_party, publish_board
from tests.demo.controls import press
from tests.demo.steps import press_outcome
from tests.support.running import eventually

pytestmark = pytest.mark.slow


def follow(page, selector):
    with page.expect_navigation():
        page.locator(selector).first.click()


def sheets_printed(page):
    return page.pdf(prefer_css_page_size=True).count(b"/Type /Page\n")


def reply_and_chip_in(guest, link):
    """Take a guest through a board's pages, naming each on arrival."""
    guest.goto(link)
    expect(guest.locator("h1")).to_have_text("Usuku lokuzalwa luka-Ntšebo")
    yield "board"
    follow(guest, "main a[href*='/party']")
    guest.locator("[name=coming][value=yes]").check()
    follow(guest, "main form button")
    yield "party-refused"
    guest.locator("[name=name]").fill("Gogo")
    guest.locator("[name=allergies]").fill("Amantongomane")
    follow(guest, "main form button")
    yield "party-replied"
    guest.goto(link)
    follow(guest, "main a[href*='/contribute']")
    guest.locator("[name=cover_fee]").check()
    guest.locator("[name=provider][value=ozow]").check()
    guest.locator("[name=name]").fill("Gogo")
    expect(guest.locator("main form button")).to_contain_text("R206.18", use_inner_text=True)
    yield "contribute"
    follow(guest, "main form button")
    press_outcome(guest)
    expect(guest.locator("h1")).to_have_text("Siyabonga, Gogo!")
    yield "thanks"
    guest.locator("[name=message]").fill("Khula njalo! 🎂")
    guest.locator("[name=email]").fill("gogo-zu@example.com")
    follow(guest, "main form button")
    yield "thanks-message-added"
    guest.goto(link)
    guest.locator(".languages summary").click()
    yield "language-menu"
    follow(guest, "a[hreflang=af]")
    expect(guest.locator("h1")).to_have_text("Ntšebo se verjaarsdag")
    follow(guest, "a[href*='/report']")
    expect(guest.locator("html")).to_have_attribute("lang", "af")
    yield "report"


def test_a_stranger_plans_a_party_and_prints_its_card(demo, new_page, address):
    parent, guest = new_page(), new_page(viewport={"width": 360, "height": 740})
    link = publish_board(
        new_page(), parent, demo, address, payout="Takealot gift card", language="isiZulu"
    )
    press(parent, "Go to your dashboard")
    dashboard = parent.url
    add_party(parent)
    press(parent, "Save")
    parent.goto(f"{dashboard}/card")
    parent.set_viewport_size({"width": 718, "height": 1047})  # A4 within its margins
    parent.emulate_media(media="print")
    expect(parent.locator(".invitation").first).to_contain_text("The picnic lawn")
    cut_off = "parts => parts.filter(part => part.scrollHeight > part.clientHeight).length"
    assert parent.locator(".invitation, .invitation .gift").evaluate_all(cut_off) == 0
    assert sheets_printed(parent) == 1

    assert violations_by_state(guest, reply_and_chip_in(guest, link)) == {}

    [receipt] = eventually(lambda: demo.mails("gogo-zu@example.com"))
    assert receipt["Subject"] == "Irisidi yakho yosuku lokuzalwa luka-Ntšebo"
    parent.emulate_media(media="screen")
    parent.goto(f"{dashboard}/party")
    expect(parent.locator("main")).to_contain_text("Amantongomane")
    parent.goto(dashboard)
    press(parent, "Open the birthday card")
    parent.emulate_media(media="print")
    card = parent.locator("main").inner_text()
    assert "Usuku oluhle lokuzalwa, Ntšebo!" in card
    assert "Khula njalo! 🎂 Gogo" in " ".join(card.split())
    assert "R20" not in card
    assert sheets_printed(parent) == 1
